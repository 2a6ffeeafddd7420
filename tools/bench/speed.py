#!/usr/bin/env python3
"""Measures packing and live clients beside xmllint, gzip and pugixml, after checking every answer."""

import argparse
import gzip
import statistics
from pathlib import Path

from harness import (Meter, Word, build, check_answer, client, instructions_of, output_of, peer, program,
                     read_queries, resident_mib, scratch, serving, side_by_side)


def files_of(document: Path) -> list[Path]:
    return sorted(document.rglob("*.xml")) if document.is_dir() else [document]


def measure_packing(document: Path, pack: Path, plan: list[Word], gzipped: int, runs: int) -> None:
    packing = program("fragcast", "pack", document, "-o", pack, *plan)
    parsing = ["find", str(document), "-name", "*.xml", "-exec", "xmllint", "--stream", "--noout", "{}", "+"]
    ours, theirs = side_by_side(runs, packing, parsing)
    print(f"packing: {ours.wall:.2f} s, {ours.wall / theirs.wall:.1f}x the {theirs.wall:.2f} s of xmllint "
          f"--stream; {resident_mib(packing):.0f} MiB resident")
    print(f"pack: {pack.stat().st_size:,} bytes, {pack.stat().st_size / gzipped:.3f} of gzip's {gzipped:,}")


def measure_clients(document: Path, endpoint: str, queries: list[str], gzipped: int, memory: str,
                    runs: int) -> None:
    print(f"{'CPU ms':>8} {'pugixml':>8} {'less':>7} {'bytes':>11} {'fewer':>8} {'MiB':>5}  query")
    cpu, saved, resident = [], [], []
    for query in queries:
        check_answer(client(endpoint, query, "--memory", memory, "--format", "text"), document, query)
        asking = client(endpoint, query, "--memory", memory)
        ours, theirs = side_by_side(runs, asking, peer(document, query))
        meter = Meter(endpoint)
        output_of(client(meter.endpoint, query, "--memory", memory))
        cpu.append(theirs.cpu / ours.cpu)
        saved.append(gzipped / meter.total())
        resident.append(resident_mib(asking))
        print(f"{ours.cpu * 1e3:8.1f} {theirs.cpu * 1e3:8.0f} {cpu[-1]:6.1f}x {meter.total():11,} "
              f"{saved[-1]:7.1f}x {resident[-1]:5.1f}  {query}", flush=True)
    print(f"geometric means: {statistics.geometric_mean(cpu):.1f}x less CPU (at least {min(cpu):.1f}x), "
          f"{statistics.geometric_mean(saved):.1f}x fewer bytes; at most {max(resident):.1f} MiB resident")


def count_instructions(document: Path, endpoint: str, queries: list[str], memory: str) -> None:
    print(f"{'millions':>8} {'pugixml':>8} {'fewer':>7}  query")
    ratios = []
    for query in queries:
        ours = instructions_of(client(endpoint, query, "--memory", memory))
        theirs = instructions_of(peer(document, query))
        ratios.append(theirs / ours)
        print(f"{ours / 1e6:8.1f} {theirs / 1e6:8.0f} {ratios[-1]:6.1f}x  {query}", flush=True)
    print(f"geometric mean: {statistics.geometric_mean(ratios):.1f}x fewer instructions "
          f"(at least {min(ratios):.2f}x)")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("document", type=Path, help="an XML file, or a folder of them")
    parser.add_argument("queries", type=Path, help="a workload file; pugixml knows no namespaces")
    parser.add_argument("--plan-for", type=Path, metavar="WORKLOAD", help="default: the queries themselves")
    parser.add_argument("--no-workload", action="store_true", help="plan without a workload")
    parser.add_argument("--memory", default="1M")
    parser.add_argument("--rate", default="20M")
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--instructions", action="store_true", help="count those too, which takes minutes")
    options = parser.parse_args()

    build()
    plan: list[Word] = [] if options.no_workload else ["--workload", options.plan_for or options.queries]
    gzipped = sum(len(gzip.compress(file.read_bytes(), 6)) for file in files_of(options.document))
    with scratch() as folder:
        pack = folder / "bench.fcast"
        measure_packing(options.document, pack, plan, gzipped, options.runs)
        with serving(pack, "--rate", options.rate) as endpoint:
            measure_clients(options.document, endpoint, read_queries(options.queries), gzipped,
                            options.memory, options.runs)
            if options.instructions:
                count_instructions(options.document, endpoint, read_queries(options.queries), options.memory)


if __name__ == "__main__":
    main()
