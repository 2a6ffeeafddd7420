#!/usr/bin/env python3
"""Counts the bytes that a client with a cache receives after each of several edits to the sample guide,
beside what zchunk downloads and the size of a patch by `zstd --patch-from`."""

import argparse
import re
import statistics
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

from harness import Meter, build, client, output_of, program, scratch, serving

Programmes = list[str]
Edit = Callable[[Programmes], tuple[Programmes, Programmes]]


def retitle_one(shows: Programmes) -> tuple[Programmes, Programmes]:
    edited = list(shows)
    edited[len(shows) // 2] = edited[len(shows) // 2].replace("</title>", " (live)</title>", 1)
    return shows, edited


def insert_first(shows: Programmes) -> tuple[Programmes, Programmes]:
    return shows, [re.sub(r' id="\w+"', ' id="extra"', shows[-1], count=1), *shows]


def delay_every_hundredth(shows: Programmes) -> tuple[Programmes, Programmes]:
    edited = list(shows)
    edited[50::100] = [re.sub(r'(?<= stop="\d{11})\d', "9", show) for show in shows[50::100]]
    return shows, edited


def roll_one_day(shows: Programmes) -> tuple[Programmes, Programmes]:
    dates = [show.split(' start="', 1)[1][:8] for show in shows]
    week = sorted(set(dates))[:7]
    before, after = ([show for show, date in zip(shows, dates) if date in kept]
                     for kept in (week[:-1], week[1:]))
    return before, after


EDITS: dict[str, Edit] = {
    "one title changed": retitle_one,
    "one programme inserted first": insert_first,
    "every hundredth stop time changed": delay_every_hundredth,
    "of six days, one dropped and one added": roll_one_day,
}


def versions(size: str) -> Iterator[tuple[str, str, str]]:
    """The name of each edit, and the guide before and after it."""
    guide = output_of(program("fragcast", "generate", "--size", size)).decode()
    opening, closing = "  <programme ", "</tv>\n"
    front, *rest = guide.removesuffix(closing).split(opening)
    for name, edit in EDITS.items():
        sides = edit([opening + each for each in rest])
        before, after = (front + "".join(shows) + closing for shows in sides)
        yield name, before, after


def fragcast_bytes(before: Path, after: Path, folder: Path) -> tuple[int, int]:
    """On the client's TCP connection, for all of the second version: with the cache, and without."""
    pack = folder / "guide.fcast"
    cached = ("--cache", folder / "cache")
    output_of(program("fragcast", "pack", before, "-o", pack))
    with serving(pack, "--rate", "5M") as endpoint:
        output_of(client(endpoint, "/", *cached))
    output_of(program("fragcast", "pack", after, "-o", folder / "next.fcast", "--earlier", pack))
    with serving(folder / "next.fcast", "--rate", "5M") as endpoint:
        meters = Meter(endpoint), Meter(endpoint)
        if output_of(client(meters[0].endpoint, "/", *cached)) != output_of(client(meters[1].endpoint, "/")):
            sys.exit("the cache changed the answer")
        return meters[0].total(), meters[1].total()


def zchunk_bytes(before: Path, after: Path) -> int:
    """The new file's header and the chunks that the old one lacks, without HTTP's overhead."""
    files = [str(path.with_suffix(".zck")) for path in (before, after)]
    for path, file in zip((before, after), files):
        output_of(["zck", "--output", file, str(path)])
    return int(re.findall(rb"download (\d+)", output_of(["zck_delta_size", *files]))[0])


def patch_bytes(before: Path, after: Path) -> int:
    return len(output_of(["zstd", "--quiet", "--stdout", f"--patch-from={before}", str(after)]))


def measure(size: str) -> None:
    print(f"{'Fragcast':>10} {'zchunk':>10} {'patch':>10} {'no cache':>10}  edit")
    ratios = []
    for name, old, new in versions(size):
        with scratch() as folder:
            before, after = folder / "before.xml", folder / "after.xml"
            before.write_text(old, encoding="utf-8")
            after.write_text(new, encoding="utf-8")
            ours, uncached = fragcast_bytes(before, after, folder)
            zchunk, patch = zchunk_bytes(before, after), patch_bytes(before, after)
        print(f"{ours:10,} {zchunk:10,} {patch:10,} {uncached:10,}  {name}", flush=True)
        ratios.append((ours / zchunk, ours / patch))
    to_zchunk, to_patch = map(statistics.geometric_mean, zip(*ratios))
    print(f"geometric mean: {to_zchunk:.2f} of zchunk's bytes, {to_patch:.1f} times the patch's")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", default="20M", help="of the guide")
    options = parser.parse_args()
    build()
    measure(options.size)


if __name__ == "__main__":
    main()
