#!/usr/bin/env python3
"""Times each query of a workload with and without --trust, on the same signed broadcast."""

import argparse
import statistics
from pathlib import Path

from harness import (Word, build, check_answer, client, output_of, program, read_queries, scratch, serving,
                     side_by_side)


def measure(document: Path, workload: Path, memory: str, runs: int) -> None:
    with scratch() as folder:
        output_of(program("fragcast", "keygen", "--signing", folder / "origin"))
        pack = folder / "signed.fcast"
        output_of(program("fragcast", "pack", document, "--workload", workload, "-o", pack,
                          "--sign", folder / "origin.key"))
        ratios = []
        print(f"{'CPU ms':>8} {'without':>8} {'ratio':>6}  query")
        with serving(pack, "--rate", "20M") as endpoint:
            for query in read_queries(workload):
                plain: list[Word] = ["--memory", memory]
                trusting = [*plain, "--trust", folder / "origin.pub"]
                check_answer(client(endpoint, query, *trusting, "--format", "text"), document, query)
                commands = (client(endpoint, query, *options) for options in (trusting, plain))
                ours, theirs = side_by_side(runs, *commands)
                ratios.append(ours.cpu / theirs.cpu)
                print(f"{ours.cpu * 1e3:8.1f} {theirs.cpu * 1e3:8.1f} {ratios[-1]:6.2f}  {query}", flush=True)
    print(f"geometric mean {statistics.geometric_mean(ratios):.2f}, worst {max(ratios):.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("document", type=Path, help="an XML file")
    parser.add_argument("workload", type=Path, help="the queries, which the pack is planned for too")
    parser.add_argument("--memory", default="1M")
    parser.add_argument("--runs", type=int, default=5)
    options = parser.parse_args()
    build()
    measure(options.document, options.workload, options.memory, options.runs)


if __name__ == "__main__":
    main()
