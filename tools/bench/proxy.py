"""A mobile link between two loopback ports, with the model of the simulator's link."""

import contextlib
import queue
import socket
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass

PACKET = 1448


@dataclass(frozen=True)
class Link:
    round_trip: float
    speed: int  # bytes a second, each way
    stall: float = 0
    stall_every: float = 10
    queue: int = 32 << 10

    def options(self) -> list[str]:
        """Those that give `fragcast simulate` this link."""
        words = ["--round-trip", self.round_trip, "--link-speed", self.speed, "--queue", self.queue]
        if self.stall:
            words += ["--stall", self.stall, "--stall-every", self.stall_every]
        return [str(word) for word in words]


class Proxy:
    """Counts connections, and the bytes that reach the client. Its clock starts with the first connection."""

    def __init__(self, link: Link, server: str) -> None:
        self._link = link
        self._port = int(server.rsplit(":", 1)[1])
        self._origin = 0.0
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.endpoint = f"tcp://127.0.0.1:{self.listener.getsockname()[1]}"
        self.connections = 0
        self.bytes_down = 0

    def accept_all(self) -> None:
        with contextlib.suppress(OSError):
            while True:
                device = self.listener.accept()[0]
                self._origin = self._origin or time.monotonic()
                self.connections += 1
                threading.Thread(target=self._carry, args=(device,), daemon=True).start()

    def now(self) -> float:
        return time.monotonic() - self._origin

    def _wait_until(self, moment: float) -> None:
        time.sleep(max(0.0, moment - self.now()))

    def _radio_on(self, moment: float) -> float:
        left = self._link.stall_every - moment % self._link.stall_every
        return moment + left if left < self._link.stall else moment

    def _carry(self, device: socket.socket) -> None:
        # TCP's handshake ends after one round trip for the device, and half of one later for the server.
        opened = self._radio_on(self.now()) + self._link.round_trip
        with device, socket.socket() as server, contextlib.suppress(OSError):
            # On loopback the kernel would otherwise hold megabytes, which no radio link does.
            server.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4 * PACKET)
            server.setsockopt(socket.IPPROTO_TCP, socket.TCP_MAXSEG, PACKET)
            for end in (device, server):
                end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._wait_until(opened + self._link.round_trip / 2)
            server.connect(("127.0.0.1", self._port))
            upward = threading.Thread(target=self._pass, args=(device, server, False), daemon=True)
            upward.start()
            self._pass(server, device, True)
            upward.join()

    def _pass(self, source: socket.socket, target: socket.socket, is_down: bool) -> None:
        """One direction. What a device sent early has made its way while the server's end was opening."""
        link = self._link
        packets: queue.SimpleQueue[tuple[float, bytes]] = queue.SimpleQueue()
        courier = threading.Thread(target=self._deliver, args=(packets, target, is_down), daemon=True)
        courier.start()
        head_start = 0.0 if is_down else link.round_trip / 2
        size = max(PACKET, link.speed // 500)
        free_at = 0.0
        with contextlib.suppress(OSError):
            while data := source.recv(size):
                free_at = self._radio_on(max(free_at, self.now() - head_start)) + len(data) / link.speed
                head_start = 0
                packets.put((free_at + link.round_trip / 2, data))
                self._wait_until(free_at - link.queue / link.speed)
        packets.put((free_at + link.round_trip / 2, b""))
        courier.join()

    def _deliver(self, packets: "queue.SimpleQueue[tuple[float, bytes]]", target: socket.socket,
                 is_down: bool) -> None:
        with contextlib.suppress(OSError):
            while True:
                arrival, data = packets.get()
                self._wait_until(arrival)
                if not data:
                    target.shutdown(socket.SHUT_RDWR)
                    return
                target.sendall(data)
                if is_down:
                    self.bytes_down += len(data)


@contextlib.contextmanager
def behind(link: Link, server: str) -> Iterator[Proxy]:
    """A proxy to the server at that loopback endpoint."""
    proxy = Proxy(link, server)
    with proxy.listener:
        threading.Thread(target=proxy.accept_all, daemon=True).start()
        try:
            yield proxy
        finally:
            proxy.listener.shutdown(socket.SHUT_RDWR)
