#!/usr/bin/env python3
"""Runs clients behind a slow and a fast mobile link, and compares each with the simulator's prediction."""

import argparse
import json
import sys
from pathlib import Path

from harness import Word, build, client, output_of, program, scratch, serving
from proxy import Link, behind

TOLERANCE = 0.25
SLOW = Link(round_trip=0.1, speed=250_000)
LINKS = {
    "2 Mbit/s, 100 ms": SLOW,
    "20 Mbit/s, 40 ms": Link(round_trip=0.04, speed=2_500_000, queue=128 << 10),
    "2 Mbit/s, 100 ms, stalls": Link(SLOW.round_trip, SLOW.speed, stall=3),
    "2 Mbit/s, 600 ms": Link(0.6, SLOW.speed),
}
CASES = [
    ('//programme[category="Film"]', "256K"),
    ('//programme[category="Film"]', "1M"),
    ("/tv/channel/display-name", "256K"),
    ('//programme[@id="p4200"]/title', "256K"),
]


def simulate(pack: Path, query: str, *options: Word) -> tuple[bytes, dict[str, float]]:
    report = pack.with_suffix(".json")
    answer = output_of(program("fragcast", "simulate", pack, query, "--stats", report, *options))
    return answer, json.loads(report.read_text())


def measure(pack: Path, server: str, name: str, query: str, cap: str) -> bool:
    """Prints a row. Returns whether the simulator and the socket agree."""
    link = LINKS[name]
    expected, ample = simulate(pack, query, "--memory", "16M")
    _, predicted = simulate(pack, query, "--memory", cap, *link.options())
    with behind(link, server) as proxy:
        answer = output_of(client(proxy.endpoint, query, "--memory", cap))
        seconds = proxy.now()  # from connecting, since the simulator has no program to start
    if answer != expected:
        sys.exit(f"wrong answer to {query}")
    print(f"| {name} | `{query}` | {cap} | {seconds:.2f} | {predicted['response_seconds']:.2f} "
          f"| {proxy.bytes_down:,} | {predicted['link_bytes']:,.0f} | {ample['bytes_received']:,} "
          f"| {proxy.connections} |", flush=True)
    ratios = (predicted["response_seconds"] / seconds, predicted["link_bytes"] / proxy.bytes_down)
    return all(abs(ratio - 1) <= TOLERANCE for ratio in ratios)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", default="10M", help="of the generated guide (10M)")
    parser.add_argument("--no-build", action="store_true", help="use the programs as they are")
    options = parser.parse_args()

    if not options.no_build:
        build()
    with scratch() as folder:
        guide, pack = folder / "guide.xml", folder / "guide.fcast"
        output_of(program("fragcast", "generate", "--size", options.size, "-o", guide))
        output_of(program("fragcast", "pack", guide, "-o", pack))
        print("| Link | Query | Cap | Seconds | Simulated | Bytes | Simulated | Needed | Connections |")
        print("|---" * 9 + "|")
        with serving(pack) as server:
            agreed = [measure(pack, server, name, query, cap) for name in LINKS for query, cap in CASES]
    print(f"\nSimulator and socket agree within a quarter in {sum(agreed)} of {len(agreed)} cases.")
    sys.exit(0 if all(agreed) else 1)


if __name__ == "__main__":
    main()
