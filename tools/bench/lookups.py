#!/usr/bin/env python3
"""Counts the bytes that a lookup receives from a sample guide, beside those of the pages that SQLite reads
for the same question, with an index for each. Both must give the same answer."""

import argparse
import re
import sqlite3
import sys
from contextlib import closing
from pathlib import Path
from xml.etree import ElementTree

from harness import Meter, build, client, output_of, program, scratch, serving

PAGE = 4096
EVENING = "start >= 203001071800 AND start < 203001072300"

# A name, the XPath and the SQL. A whole programme is compared by its string value.
QUESTIONS = [
    ("One programme", '//programme[@id="p4200"]', "SELECT xml FROM programme WHERE id = 'p4200'"),
    ("Its title", '//programme[@id="p4200"]/title', "SELECT xml FROM programme WHERE id = 'p4200'"),
    ("An absent id", '//programme[@id="absent"]', "SELECT xml FROM programme WHERE id = 'absent'"),
    ("One channel's evening", '//programme[@channel="c20"][@start>=203001071800 and @start<203001072300]',
     f"SELECT xml FROM programme WHERE channel = 'c20' AND {EVENING}"),
    ("One channel's titles, by its name",
     '//programme[@channel=//channel[display-name="Salma Film"]/@id]/title',
     "SELECT xml FROM programme WHERE channel IN (SELECT id FROM channel WHERE name = 'Salma Film')"),
    ("All titles of one hour", "//programme[@start>=203001072000 and @start<203001072100]/title",
     "SELECT xml FROM programme WHERE start >= 203001072000 AND start < 203001072100"),
]

SCHEMA = f"""
PRAGMA page_size = {PAGE};
CREATE TABLE channel (id TEXT, name TEXT);
CREATE TABLE programme (id TEXT, channel TEXT, start INTEGER, xml TEXT);
"""
INDEXES = """
CREATE INDEX by_name ON channel (name);
CREATE INDEX by_id ON programme (id);
CREATE INDEX by_channel ON programme (channel, start);
CREATE INDEX by_start ON programme (start);
"""


def make_database(guide: Path, database: Path) -> None:
    with closing(sqlite3.connect(database)) as connection, connection:
        connection.executescript(SCHEMA)
        events = ElementTree.iterparse(guide, ("start", "end"))
        _, root = next(events)
        for event, element in events:
            if event == "end" and element.tag == "channel":
                connection.execute("INSERT INTO channel VALUES (?, ?)",
                                   (element.get("id"), element.findtext("display-name")))
            elif event == "end" and element.tag == "programme":
                element.tail = None
                fields = [element.get(name) for name in ("id", "channel", "start")]
                connection.execute("INSERT INTO programme VALUES (?, ?, ?, ?)",
                                   (*fields, ElementTree.tostring(element, encoding="unicode")))
                root.clear()
        connection.executescript(INDEXES)


def sqlite_bytes(database: Path, sql: str) -> int:
    """A new process starts with an empty cache, so each miss is one page that it would have to fetch."""
    report = output_of(["sqlite3", "-readonly", "-cmd", ".stats on", str(database), sql])
    return PAGE * int(re.findall(rb"Page cache misses: +(\d+)", report)[-1])


def sqlite_answer(database: Path, sql: str, wants_titles: bool) -> list[str]:
    with closing(sqlite3.connect(database)) as connection:
        records = [ElementTree.fromstring(xml) for xml, in connection.execute(sql)]
    nodes = [title for record in records for title in record.findall("title")] if wants_titles else records
    return sorted("".join(node.itertext()) for node in nodes)


def received(endpoint: str, query: str, memory: str, wanted: list[str]) -> int:
    meter = Meter(endpoint)
    output = output_of(client(meter.endpoint, query, "--memory", memory))
    results = ElementTree.fromstring(b"<results>" + output + b"</results>")
    if sorted("".join(node.itertext()) for node in results) != wanted:
        sys.exit(f"wrong answer to {query}")
    return meter.total()


def measure(size: str) -> None:
    with scratch() as folder:
        guide, pack, database = folder / "guide.xml", folder / "guide.fcast", folder / "guide.db"
        output_of(program("fragcast", "generate", "--size", size, "-o", guide))
        output_of(program("fragcast", "pack", guide, "-o", pack))
        make_database(guide, database)
        print(f"\n{size}: a pack of {pack.stat().st_size:,} bytes, a database of {database.stat().st_size:,}")
        print("| Question | Fragcast at 1M | Fragcast at 256K | SQLite |\n|---|--:|--:|--:|")
        with serving(pack, "--rate", "2M") as endpoint:
            for name, query, sql in QUESTIONS:
                wanted = sqlite_answer(database, sql, query.endswith("/title"))
                ours = [received(endpoint, query, memory, wanted) for memory in ("1M", "256K")]
                print(f"| {name} | {ours[0]:,} | {ours[1]:,} | {sqlite_bytes(database, sql):,} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sizes", nargs="*", default=["10M", "100M", "1G"], help="of the guides")
    sizes = parser.parse_args().sizes
    build()
    for size in sizes:
        measure(size)


if __name__ == "__main__":
    main()
