#!/usr/bin/env python3
"""Repeats the experiments of Kim and Kang, "XML Fragmentation for Resource-Efficient Query Processing over
XML Fragment Stream". Writes a report for each, and prints the tables of docs/laboratory.md."""

import argparse
import json
import statistics
import sys
from collections.abc import Sequence
from pathlib import Path

from harness import Word, build, output_of, program, read_queries

SETS = ["1,4,7,9,12,15,18", "2,5,8,10,13,16,19", "3,6,11,14,17,20"]
STRATEGIES = ["sq", "dtd", "pft"]
ORDERS = ["preorder", "bottom-up"]

# Large frames, so that no frame's end splits a fragment, and a cap that no run reaches.
PAPER_SETTING = ["--cost-model", "paper", "--unit", "fragments", "--no-filter", "--frame-size", "1M",
                 "--caps", "4G"]
OWN_SETTING = ["--caps", "4M"]

# The paper's tables 7 and 8: by how many percent SQ is below D and below PFT, for each set.
LESS_TIME = {"preorder": [(44, 42), (46, 28), (53, 31)], "bottom-up": [(56, 54), (48, 37), (59, 41)]}
LESS_MEMORY = {"preorder": [(27, 4), (28, 0), (28, 2)], "bottom-up": [(44, 50), (39, 35), (45, 29)]}
FRAGMENTS_OF_SET_1 = [13_144, 32_289, 51_857]


class Report:
    """One run of `fragcast compare`."""

    def __init__(self, page: Path, document: Path, queries: Sequence[str], options: Sequence[Word]) -> None:
        print(f"writing {page}", file=sys.stderr)
        workload = page.with_suffix(".workload")
        workload.write_text("".join(f"{query}\n" for query in queries), encoding="utf-8")
        output_of(program("fragcast", "compare", document, "--workload", workload, "-o", page,
                          "--max-fragment", "20K", "--strategies", ",".join(STRATEGIES),
                          "--orders", ",".join(ORDERS), *options))
        found = json.loads(page.with_suffix(".json").read_text(encoding="utf-8"))
        self.plans, self.runs = found["plans"], found["runs"]
        if any(run["verdict"] != "right" for run in self.runs):
            sys.exit(f"not every answer was confirmed; see {page}")

    def values(self, figure: str, order: str, strategy: str) -> list[float]:
        return [run[figure] for run in self.runs if (run["order"], run["strategy"]) == (order, strategy)]

    def means(self, figure: str, order: str) -> list[float]:
        return [statistics.mean(self.values(figure, order, strategy)) for strategy in STRATEGIES]

    def savings(self, figure: str, order: str) -> str:
        ours, *others = self.means(figure, order)
        return pair([100 * (1 - ours / other) for other in others])

    def wins(self, figure: str, order: str) -> str:
        ours, *others = (self.values(figure, order, strategy) for strategy in STRATEGIES)
        return pair([sum(a < b for a, b in zip(ours, other)) for other in others])

    def fragments(self) -> list[float]:
        return [statistics.mean(plan["fragments"] for plan in self.plans if plan["strategy"] == strategy)
                for strategy in STRATEGIES]


def pair(values: Sequence[float]) -> str:
    return " / ".join(f"{round(value):,}" for value in values)


def print_table(title: str, head: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    print(f"{title}\n")
    for row in [head, ["---"] * len(head), *rows]:
        print(f"| {' | '.join(row)} |")
    print()


def print_tables(paper: dict[str, Report], own: dict[str, Report], has_paper_sets: bool) -> None:
    def theirs(table: dict[str, list[tuple[int, int]]], name: str, order: str) -> str:
        return pair(table[order][int(name[-1]) - 1]) if has_paper_sets and name != "singly" else "-"

    cases = [(name, order, report) for order in ORDERS for name, report in paper.items()]
    print_table("Fragments, SQ / D / PFT:", ["Queries", "Paper", "Here"],
                [[name, pair(FRAGMENTS_OF_SET_1) if has_paper_sets and name == "set 1" else "-",
                  pair(report.fragments())] for name, report in paper.items()])
    print_table("Time: percent less than D / PFT.",
                ["Queries", "Order", "Paper", "CPU here", "By the paper's model", "Queries won"],
                [[name, order, theirs(LESS_TIME, name, order), report.savings("cpu_seconds", order),
                  report.savings("predicted_paper_cost", order), report.wins("cpu_seconds", order)]
                 for name, order, report in cases])
    print_table("Memory: percent less than D / PFT.",
                ["Queries", "Order", "Paper", "Peak here", "Working here", "Working KiB, SQ / D / PFT"],
                [[name, order, theirs(LESS_MEMORY, name, order), report.savings("peak_memory", order),
                  report.savings("working_memory", order),
                  pair([mean / 1024 for mean in report.means("working_memory", order)])]
                 for name, order, report in cases])
    figures = ["cpu_seconds", "bytes_received", "peak_memory"]
    print_table("With frames, the topic filter and the measured model: percent less than D / PFT.",
                ["Queries", "Order", "CPU", "Bytes", "Peak memory"],
                [[name, order, *(report.savings(figure, order) for figure in figures)]
                 for order in ORDERS for name, report in own.items()])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("document", type=Path, help="XMark at scale 0.1")
    parser.add_argument("queries", type=Path, help="the 20 queries of the paper's table 3, in its order")
    parser.add_argument("--sets", nargs="+", default=SETS, metavar="N,N,...",
                        help="query sets, as numbers of the queries from 1; default: the paper's three")
    parser.add_argument("--output", type=Path, default=Path("build/paper"), metavar="FOLDER")
    parser.add_argument("--repeat", type=int, default=5, help="how often each run is timed")
    options = parser.parse_args()
    try:
        queries = {str(number): query for number, query in enumerate(read_queries(options.queries), 1)}
        sets = {f"set {number}": [queries[word] for word in words.split(",")]
                for number, words in enumerate(options.sets, 1)}
        options.output.mkdir(parents=True, exist_ok=True)
    except KeyError as error:
        parser.error(f"{options.queries} has no query {error}; give --sets")
    except OSError as error:
        parser.error(str(error))

    def compare(name: str, chosen: Sequence[str], *setting: Word) -> Report:
        page = options.output / f"{name.replace(' ', '-')}.html"
        return Report(page, options.document, chosen, [*setting, "--repeat", options.repeat])

    build()
    paper = {name: compare(f"paper {name}", chosen, *PAPER_SETTING) for name, chosen in sets.items()}
    paper["singly"] = compare("paper singly", list(queries.values()), *PAPER_SETTING, "--plan-each")
    own = {name: compare(f"broadcast {name}", chosen, *OWN_SETTING) for name, chosen in sets.items()}
    print_tables(paper, own, options.sets == SETS)


if __name__ == "__main__":
    main()
