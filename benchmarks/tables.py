"""Markdown tables, as the docs hold them."""


def print_row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def print_header(*names: str, table: str = "") -> None:
    """publish.py copies a table that has a name to the same mark in the docs."""
    mark = f"\n<!-- table: {table} -->" if table else ""
    print(f"{mark}\n| {' | '.join(names)} |\n" + "|---" * len(names) + "|")
