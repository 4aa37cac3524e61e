"""What the CSV files that we write share."""


def as_text(value: object) -> object:
    """A cell of a CSV file that no spreadsheet takes for a formula."""
    is_formula = isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{value}" if is_formula else value
