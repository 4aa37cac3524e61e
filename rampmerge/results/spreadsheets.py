"""Keeping spreadsheets from taking a user's text in our CSV files for a formula."""

from typing import Any


def as_text(value: object) -> object:
    """The value, with an apostrophe in front if it is text that starts like a formula."""
    is_formula = isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{value}" if is_formula else value


def for_spreadsheets(table: Any) -> Any:
    """A copy of a DataFrame with `as_text` applied to every column of text."""
    texts = table.select_dtypes(exclude=["number", "bool"])
    return table.assign(**{name: column.map(as_text) for name, column in texts.items()})
