#!/usr/bin/env python3
"""Packs folders as collections, beside their files packed or gzipped one by one. Without a folder it makes
two of small files. Prints the table of docs/collections.md."""

import argparse
import gzip
import random
from pathlib import Path

from harness import build, check_answer, output_of, program, resident_mib, scratch

GENERATED_FILES = (10_000, 100_000)
MOST_SEPARATE_PACKS = 1000  # of more files, an even sample stands for all


def generate(folder: Path, files: int) -> Path:
    """Orders of one to six items."""
    chance = random.Random(1)
    folder.mkdir()
    for number in range(files):
        items = "".join(f'<item sku="s{chance.randrange(5000)}"><price>{chance.randrange(999)}</price></item>'
                        for _ in range(chance.randint(1, 6)))
        (folder / f"{number:06}.xml").write_text(f'<order id="{number}">{items}</order>\n')
    return folder


def packed_size(source: Path, pack: Path) -> int:
    output_of(program("fragcast", "pack", source, "-o", pack))
    return pack.stat().st_size


def measure(name: str, folder: Path, pack: Path) -> None:
    files = sorted(folder.rglob("*.xml"))
    sample = files if len(files) <= MOST_SEPARATE_PACKS else files[::len(files) // 100]
    separate = sum(packed_size(file, pack) for file in sample) * len(files) / len(sample)
    gzipped = sum(len(gzip.compress(file.read_bytes(), 6)) for file in files)
    resident = resident_mib(program("fragcast", "pack", folder, "-o", pack))
    check_answer(program("fragcast", "query", pack, "count(//*)"), folder, "count(//*)")
    sizes = (sum(file.stat().st_size for file in files), pack.stat().st_size, separate, gzipped)
    print(f"| {name} | {len(files):,} |", *(f"{size / 1e6:.2f} MB |" for size in sizes),
          f"{resident:.0f} MiB |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="*", help="of uncompressed *.xml files")
    options = parser.parse_args()
    for given in options.folders:
        if not any(given.rglob("*.xml")):
            parser.error(f"{given} has no *.xml files")

    build()
    print("| Collection | Files | XML | One pack | A pack for each | Each gzipped | Resident |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    with scratch() as folder:
        pack = folder / "bench.fcast"
        for given in options.folders:
            measure(given.name, given, pack)
        for files in () if options.folders else GENERATED_FILES:
            measure("Generated orders", generate(folder / str(files), files), pack)


if __name__ == "__main__":
    main()
