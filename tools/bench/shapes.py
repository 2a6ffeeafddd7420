#!/usr/bin/env python3
"""Packs documents of extreme shapes at two sizes, beside xmllint, and checks a query on each. Prints the
figures of docs/inputs.md."""

import argparse
import json
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from harness import build, check_answer, program, resident_mib, scratch, side_by_side


@dataclass
class Shape:
    name: str
    size: int  # the smaller one; the other is ten times that
    content: Callable[[int], str]
    query: str


def words(size: int) -> str:
    return "".join(f"w{number * 7919 % 99991:05} " for number in range(size // 7 + 1))[:size]


SHAPES = [
    Shape("One text of {:,} bytes", 5_000_000, lambda size: f"<a>{words(size)}</a>", "/r/a"),
    Shape("One attribute of {:,} bytes", 5_000_000, lambda size: f'<a v="{words(size)}"/>', "/r/a/@v"),
    Shape("{:,} siblings", 500_000, lambda size: "".join(f"<a>{n}</a>" for n in range(size)), "/r/a[last()]"),
    Shape("{:,} subtrees of depth 400", 200, lambda size: ("<a>" * 400 + "x" + "</a>" * 400) * size,
          "count(//a)"),
    Shape("{:,} element names", 10_000, lambda size: "".join(f"<a{n}>{n}</a{n}>" for n in range(size)),
          "/r/a42"),
]


def measure(shape: Shape, size: int, folder: Path, memory: str, runs: int) -> None:
    document, pack, report = folder / "shape.xml", folder / "shape.fcast", folder / "stats.json"
    document.write_text(f"<r>{shape.content(size)}</r>")
    packing = program("fragcast", "pack", document, "-o", pack)
    # With --stream, xmllint takes quadratic time over a long attribute.
    ours, theirs = side_by_side(runs, packing, ["xmllint", "--huge", "--noout", str(document)])
    check_answer(program("fragcast", "simulate", pack, shape.query, "--memory", memory, "--format", "text",
                         "--stats", report), document, shape.query)
    peak = json.loads(report.read_text())["peak_memory"]
    print(f"| {shape.name.format(size)} | {ours.cpu / theirs.cpu:.1f}x | {resident_mib(packing):.0f} MiB "
          f"| `{shape.query}` | {peak / 1024:.0f} KiB |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--memory", default="1M")
    parser.add_argument("--runs", type=int, default=3)
    options = parser.parse_args()

    build()
    print("| Document | CPU of `pack`, beside xmllint | Resident | Query | The client's peak |")
    print("|---|--:|--:|---|--:|")
    with scratch() as folder:
        for shape in SHAPES:
            for size in (shape.size, 10 * shape.size):
                measure(shape, size, folder, options.memory, options.runs)


if __name__ == "__main__":
    main()
