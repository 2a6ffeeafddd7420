#!/usr/bin/env python3
"""Measures `fragcast query` beside pugixml and BaseX, the methods beside each other, and building the
index, after checking every answer."""

import argparse
import json
import os
import re
import shutil
import statistics
import subprocess
from operator import itemgetter
from pathlib import Path
from typing import Any

from harness import (Word, build, check_answer, instructions_of, output_of, peer, program, read_queries,
                     resident_mib, scratch, side_by_side)

METHODS = ("twig", "multilevel", "tag", "engine")
BASEX_WARM_UPS = 5
JOINS = ("fragcast::indexes::join_pairs(*", "fragcast::indexes::join_twig(*")


def asking(pack: Path, query: str, method: str, *options: Word) -> list[str]:
    return program("fragcast", "query", pack, "--method", method, *options, "--", query)


def stats_of(pack: Path, query: str, method: str) -> Any:
    report = pack.with_suffix(".json")
    output_of(asking(pack, query, method, "--stats", report))
    return json.loads(report.read_text())


def measure_building(document: Path, pack: Path, plan: list[Word], runs: int) -> None:
    plain = pack.with_suffix(".plain")
    without = program("fragcast", "pack", document, "-o", plain, *plan)
    indexing = program("fragcast", "pack", document, "-o", pack, "--index", *plan)
    before, after = side_by_side(runs, without, indexing)
    print(f"index: {pack.stat().st_size - plain.stat().st_size:,} bytes beside a pack of "
          f"{plain.stat().st_size:,}; packing takes {after.cpu:.2f} s of CPU instead of {before.cpu:.2f}, "
          f"and {resident_mib(indexing):.0f} MiB resident instead of {resident_mib(without):.0f}")


def basex_times(document: Path, pack: Path, queries: list[str], runs: int) -> list[float]:
    """BaseX's own total for each query in seconds, in a warm process with its database open."""
    folder = pack.parent
    # XQuery compares an element with "10" as strings, and XPath 1.0 as numbers.
    numeric = [re.sub(r"""([<>]=?\s*)(["'])(-?[\d.]+)\2""", r"\1\3", query) for query in queries]
    repeats = BASEX_WARM_UPS + runs
    script = folder / "script.bxs"
    script.write_text("\n".join(["SET CHOP false", "SET SERIALIZER indent=no",
                                 f"CREATE DB bench {document.resolve()}",
                                 *(f"XQUERY {query}" for query in numeric for _ in range(repeats))]))
    done = subprocess.run(["basex", "-V", "-o", os.devnull, "-c", str(script)], check=True, text=True,
                          capture_output=True, env={**os.environ, "JAVA_ARGS": f"-Dorg.basex.path={folder}/"})
    report = done.stdout + done.stderr
    times = [float(time) / 1e3 for time in re.findall(r"^Total Time: ([\d.]+) ms", report, re.MULTILINE)]
    hits = [int(count) for count in re.findall(r"^Hit\(s\): (\d+)", report, re.MULTILINE)]
    if hits[::repeats] != [stats_of(pack, query, "auto")["results"] for query in queries]:
        raise SystemExit("BaseX finds other numbers of results; compare without it by --no-basex")
    return [statistics.median(times[end - runs:end]) for end in range(repeats, len(times) + 1, repeats)]


def measure_queries(document: Path, pack: Path, queries: list[str], basex: list[float], runs: int) -> None:
    print(f"{'auto ms':>8} {'pugixml':>8} {'less':>7} {'BaseX':>7} {'chose':>10}",
          *(f"{method:>10}" for method in METHODS), f"{'twig reads':>10} {'tag reads':>10}  query")
    rows = []
    for number, query in enumerate(queries):
        check_answer(asking(pack, query, "auto", "--format", "text"), document, query)
        commands = [asking(pack, query, method) for method in ("auto", *METHODS)]
        if len({output_of(command) for command in commands}) > 1:
            raise SystemExit(f"the methods disagree on {query}")
        theirs, ours, *others = (cost.cpu for cost in side_by_side(runs, peer(document, query), *commands))
        labels = [stats_of(pack, query, method)["labels_read"] for method in ("twig", "tag")]
        rows.append([ours, theirs, *others, *labels])
        their_time = f"{basex[number] * 1e3:.1f}" if basex else "-"
        print(f"{ours * 1e3:8.1f} {theirs * 1e3:8.0f} {theirs / ours:6.1f}x {their_time:>7} "
              f"{stats_of(pack, query, 'auto')['method']:>10}", *(f"{cpu * 1e3:10.1f}" for cpu in others),
              *(f"{count:10,}" for count in labels), f" {query}", flush=True)
    *times, twig_labels, tag_labels = zip(*rows)
    means = dict(zip(("auto", "pugixml", *METHODS), map(statistics.geometric_mean, times)))
    if basex:
        means["BaseX"] = statistics.geometric_mean(basex)
    print("geometric means:", ", ".join(f"{name} {mean * 1e3:.1f} ms" for name, mean in means.items()))
    print(f"auto takes {means['pugixml'] / means['auto']:.1f}x less CPU than pugixml; "
          f"twig reads {sum(twig_labels):,} labels and tag {sum(tag_labels):,}")


def join_instructions(pack: Path, method: str, queries: list[str]) -> int:
    """One process answers them all, since valgrind is slow to start."""
    expressions = [word for query in queries for word in ("-e", query)]
    count = instructions_of(program("fragcast", "query", pack, "--method", method, "--memory", "16M",
                                    *expressions), within=JOINS)
    if count == 0:
        raise SystemExit("valgrind finds no join in this program; is it stripped?")
    return count


def ends_in_child(query: str) -> bool:
    """Work follows the labels read, and a second level shortens the last list only after a child step."""
    return bool(re.search(r"\w/[\w@]+\)$", query))


def measure_paths(document: Path, folder: Path, paths: Path, support: str, runs: int) -> None:
    """Counting keeps the printer out of it, and the process's own figure its start."""
    full, adapted = folder / "levels.fcast", folder / "adapted.fcast"
    output_of(program("fragcast", "pack", document, "-o", full, "--index"))
    output_of(program("fragcast", "pack", document, "-o", adapted, "--index", "--workload", paths,
                      "--min-support", support))
    ways = {"tag": (full, "tag"), "two levels": (full, "multilevel"), "adapted": (adapted, "multilevel"),
            "twig": (full, "twig")}
    seen: dict[str, list[Any]] = {name: [] for name in ways}
    queries = [f"count({path})" for path in read_queries(paths)]
    all_counts = "concat(" + ", ' ', ".join(queries) + ", '')"  # so that the peer loads the document once
    counts = output_of(peer(document, all_counts, "text")).split()
    results = sum(map(int, counts))
    for query, count in zip(queries, counts, strict=True):
        if any(output_of(asking(pack, query, method)).strip() != count for pack, method in ways.values()):
            raise SystemExit(f"wrong answer to {query}")
        rounds = [[stats_of(pack, query, method) for pack, method in ways.values()] for _ in range(runs)]
        for name, tries in zip(ways, zip(*rounds)):
            seen[name].append(sorted(tries, key=itemgetter("join_microseconds"))[runs // 2])
    groups = {f"end in a {step} step": [n for n, query in enumerate(queries) if ends_in_child(query) == child]
              for step, child in (("child", True), ("descendant", False))}
    work = {title: {name: join_instructions(pack, method, [queries[n] for n in chosen])
                    for name, (pack, method) in ways.items()} for title, chosen in groups.items() if chosen}
    work["are given"] = {name: sum(each[name] for each in work.values()) for name in ways}
    groups["are given"] = list(range(len(queries)))
    for title, instructions in work.items():
        print(f"\nThe {len(groups[title])} paths that {title}, and the gains over tag:")
        print(f"{'':10} {'index bytes':>12} {'labels read':>18} {'instructions':>20} {'joins, ms':>14}")
        labels, times = ({name: sum(seen[name][n][figure] for n in groups[title]) for name in ways}
                         for figure in ("labels_read", "join_microseconds"))
        for name in ways:
            print(f"{name:10} {seen[name][0]['index_bytes']:12,} "
                  f"{labels[name]:11,} {labels['tag'] / max(1, labels[name]):5.2f}x "
                  f"{instructions[name]:13,} {instructions['tag'] / instructions[name]:5.2f}x "
                  f"{times[name] / 1e3:7.1f} {times['tag'] / max(1, times[name]):5.2f}x")
    print(f"no index can read fewer than the {results:,} results")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("document", type=Path, help="an XML file, or a folder of them")
    parser.add_argument("queries", type=Path, nargs="?", help="a workload file of twig queries")
    parser.add_argument("--no-workload", action="store_true", help="plan the pack without the queries")
    parser.add_argument("--no-basex", action="store_true", help="leave BaseX out even if it is installed")
    parser.add_argument("--paths", type=Path, help="a workload of paths, for the multi-level index")
    parser.add_argument("--min-support", default="0.02", help="at which the index adapts to --paths")
    parser.add_argument("--runs", type=int, default=5)
    options = parser.parse_args()

    build()
    plan: list[Word] = ["--workload", options.queries] if options.queries and not options.no_workload else []
    with scratch() as folder:
        pack = folder / "bench.fcast"
        if options.queries or not options.paths:
            measure_building(options.document, pack, plan, options.runs)
        if options.queries:
            queries = read_queries(options.queries)
            has_basex = shutil.which("basex") and not options.no_basex
            basex = basex_times(options.document, pack, queries, options.runs) if has_basex else []
            measure_queries(options.document, pack, queries, basex, options.runs)
        if options.paths:
            measure_paths(options.document, folder, options.paths, options.min_support, options.runs)


if __name__ == "__main__":
    main()
