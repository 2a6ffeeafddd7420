"""What the benchmarks share: the built programs, their cost, a server, and the peer that checks answers."""

import contextlib
import math
import os
import re
import socket
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
READY = os.environ.get("FRAGCAST_BIN")  # a folder of programs to measure as they are
BIN = Path(READY).resolve() if READY else ROOT / os.environ.get("BUILD_DIR", "build") / "bin"

Word = str | int | Path


def build(*targets: str) -> None:
    """Installs what benchmarks need, and builds the programs, the peer and any further targets."""
    if READY:
        return
    subprocess.run([ROOT / "tools/setup", "bench"], check=True)
    programs = ["fragcast", "fragcast-server", "fragcast-client", "bench-peer", *targets]
    subprocess.run([ROOT / "tools/build", *programs], check=True, stdout=sys.stderr)


def program(name: str, *arguments: Word) -> list[str]:
    return [str(BIN / name), *map(str, arguments)]


def peer(document: Path, query: str, form: str = "xml") -> list[str]:
    return program("bench-peer", document, query, form)


def client(endpoint: str, query: str, *options: Word) -> list[str]:
    return program("fragcast-client", "--connect", endpoint, *options, "--", query)


def read_queries(workload: Path) -> list[str]:
    """The queries of a workload file, without their weights."""
    lines = (line.strip() for line in workload.read_text(encoding="utf-8-sig").splitlines())
    return [line.split("\t")[-1] for line in lines if line and not line.startswith("#")]


def output_of(command: Sequence[str]) -> bytes:
    done = subprocess.run(command, capture_output=True)
    if done.returncode != 0:
        sys.exit(f"{' '.join(command)}: exit {done.returncode}: {done.stderr.decode(errors='replace')}")
    return done.stdout


def check_answer(command: Sequence[str], document: Path, query: str) -> None:
    """The command prints the query's answer as text. It must be the peer's, up to a number's last digits."""
    got, wanted = output_of(command), output_of(peer(document, query, "text"))
    if got == wanted:
        return
    with contextlib.suppress(ValueError):
        pairs = zip(got.split(), wanted.split(), strict=True)
        if all(a == b or math.isclose(float(a), float(b), rel_tol=1e-12) for a, b in pairs):
            return
    sys.exit(f"wrong answer to {query}")


@dataclass
class Cost:
    cpu: float
    wall: float


def cost_of(command: Sequence[str]) -> Cost:
    """In seconds, of the whole process. Its output goes through a pipe, as it would to a user's program."""
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, bufsize=0) as process:
        assert process.stdout is not None
        while process.stdout.read(1 << 20):
            pass
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode != 0:
        sys.exit(f"{' '.join(command)}: exit {process.returncode}")
    return Cost(usage.ru_utime + usage.ru_stime, time.perf_counter() - start)


def side_by_side(runs: int, *commands: Sequence[str]) -> list[Cost]:
    """Each command's median cost. They take turns, so that a busy moment is shared."""
    rounds = [[cost_of(command) for command in commands] for _ in range(runs)]
    return [Cost(statistics.median(run.cpu for run in costs), statistics.median(run.wall for run in costs))
            for costs in zip(*rounds)]


def instructions_of(command: Sequence[str], within: Sequence[str] = ()) -> int:
    """Of the whole process, or within the functions that match these patterns, by valgrind. Unlike a time,
    this is the same on a busy or slow machine."""
    counting = ["valgrind", "--tool=cachegrind", "--cache-sim=no", "--cachegrind-out-file=/dev/null"]
    if within:
        counting = ["valgrind", "--tool=callgrind", "--callgrind-out-file=/dev/null",
                    *(f"--toggle-collect={pattern}" for pattern in within)]
    done = subprocess.run([*counting, *command], stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
    count = re.search(r"I +refs: +([\d,]+)", done.stderr)
    if done.returncode != 0 or count is None:
        sys.exit(f"{' '.join(command)}: exit {done.returncode}: {done.stderr}")
    return int(count[1].replace(",", ""))


def resident_mib(command: Sequence[str]) -> float:
    """The peak. A child of this process would inherit its figure, so GNU time starts the command."""
    with tempfile.NamedTemporaryFile("r") as report:
        cost_of(["/usr/bin/time", "-f", "%M", "-o", report.name, *command])
        return int(report.read()) / 1024


@contextlib.contextmanager
def scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="fragcast-bench-") as folder:
        yield Path(folder)


@contextlib.contextmanager
def serving(*arguments: Word) -> Iterator[str]:
    """A server on a free loopback port, once it is on air. Gives its endpoint."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        endpoint = f"tcp://127.0.0.1:{probe.getsockname()[1]}"
    server = subprocess.Popen(program("fragcast-server", *arguments, "--bind", endpoint, "--no-state"),
                              stderr=subprocess.DEVNULL)
    try:
        output_of(client(endpoint, "true()"))
        yield endpoint
    finally:
        server.terminate()
        server.wait()


class Meter:
    """A loopback relay for one connection, which counts the bytes that a server sends on it."""

    def __init__(self, endpoint: str) -> None:
        self._received = 0
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.endpoint = f"tcp://127.0.0.1:{self._listener.getsockname()[1]}"
        port = int(endpoint.rsplit(":", 1)[1])
        self._thread = threading.Thread(target=self._relay, args=(port,), daemon=True)
        self._thread.start()

    def total(self) -> int:
        """Once the client has gone."""
        self._thread.join()
        return self._received

    def _relay(self, port: int) -> None:
        with self._listener, self._listener.accept()[0] as device:
            with socket.create_connection(("127.0.0.1", port)) as server:
                for end in (device, server):
                    end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                upward = threading.Thread(target=self._pour, args=(device, server))
                upward.start()
                self._received = self._pour(server, device)
                upward.join()

    @staticmethod
    def _pour(source: socket.socket, target: socket.socket) -> int:
        count = 0
        with contextlib.suppress(OSError):
            while data := source.recv(1 << 16):
                count += len(data)
                target.sendall(data)
        with contextlib.suppress(OSError):
            target.shutdown(socket.SHUT_RDWR)
        return count
