#!/usr/bin/env python3
"""Asks a sequence of queries with and without views, saving each answer as a view for those that follow."""

import argparse
import json
import subprocess
import sys
from pathlib import Path
from typing import Any

from harness import Word, build, check_answer, client, output_of, read_queries, scratch, serving, side_by_side

NOT_SAVABLE = 2


def stats_of(endpoint: str, query: str, file: Path, options: list[Word]) -> Any:
    output_of(client(endpoint, query, *options, "--stats", file))
    return json.loads(file.read_text())


def measure(document: Path, endpoint: str, queries: list[str], folder: Path, memory: str, runs: int) -> None:
    plain: list[Word] = ["--memory", memory]
    viewed = [*plain, "--views", folder / "views"]
    print(f"{'use':5} {'bytes':>10} {'without':>10} {'frames':>6} {'CPU ms':>7} {'without':>7}  query")
    for number, query in enumerate(queries):
        check_answer(client(endpoint, query, *viewed, "--format", "text"), document, query)
        ours, theirs = (stats_of(endpoint, query, folder / "stats.json", each) for each in (viewed, plain))
        costs = side_by_side(runs, client(endpoint, query, *viewed), client(endpoint, query, *plain))
        print(f"{ours['view_use']:5} {ours['bytes_received']:10,} {theirs['bytes_received']:10,} "
              f"{ours['data_frames']:6} {costs[0].cpu * 1e3:7.1f} {costs[1].cpu * 1e3:7.1f}  {query}",
              flush=True)
        if ours["view_use"] == "MV":
            continue
        saving = subprocess.run(client(endpoint, query, *viewed, "--save-view", f"query-{number + 1}"),
                                stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
        if saving.returncode not in (0, NOT_SAVABLE):
            sys.exit(saving.stderr)
    print(f"the views take {sum(file.stat().st_size for file in folder.glob('views/*')):,} bytes")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("document", type=Path, help="an XML file, or a folder of them")
    parser.add_argument("queries", type=Path, help="a workload file, such as xmark-views.txt")
    parser.add_argument("--memory", default="1M")
    parser.add_argument("--rate", default="20M")
    parser.add_argument("--runs", type=int, default=5)
    options = parser.parse_args()

    build()
    with scratch() as folder, serving(options.document, "--rate", options.rate) as endpoint:
        measure(options.document, endpoint, read_queries(options.queries), folder, options.memory,
                options.runs)


if __name__ == "__main__":
    main()
