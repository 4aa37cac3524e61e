"""Printing Markdown tables, and copying them into the manual."""

import re
from pathlib import Path

from benchmarks import ROOT

_TABLE = re.compile(r"<!-- table: (.+) -->\n(?:\|.*\n)*")


def print_row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def print_header(*names: str, table: str = "") -> None:
    """`publish` copies a table that has a name to the same mark in the manual."""
    mark = f"\n<!-- table: {table} -->" if table else ""
    print(f"{mark}\n| {' | '.join(names)} |\n" + "|---" * len(names) + "|")


def publish(saved_output: Path) -> None:
    """Copy a measurement's tables into the manual. Then read the sentences that quote them."""
    output = saved_output.read_text(encoding="utf-8")
    tables = {match[1]: match[0] for match in _TABLE.finditer(output)}
    for page in sorted((ROOT / "docs").rglob("*.md")):
        before = page.read_text(encoding="utf-8")
        if (after := _TABLE.sub(lambda match: tables.get(match[1], match[0]), before)) != before:
            page.write_text(after, encoding="utf-8")
            print(f"rewrote {page.name}")
