"""What the CSV files that we write share."""

from typing import Any


def as_text(value: object) -> object:
    """A cell of a CSV file that no spreadsheet takes for a formula."""
    is_formula = isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{value}" if is_formula else value


def for_spreadsheets(table: Any) -> Any:
    """A DataFrame whose text is all `as_text`."""
    texts = table.select_dtypes(exclude=["number", "bool"])
    return table.assign(**{name: column.map(as_text) for name, column in texts.items()})
