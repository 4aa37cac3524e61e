"""A table for a paper, as a tabular in the style of LaTeX's booktabs package."""

import unicodedata
from collections.abc import Sequence
from textwrap import wrap

from rampmerge.reports.labels import Shown
from rampmerge.reports.tables.table import Table

_HEAD = "% Needs \\usepackage{booktabs}. \\input it inside a table, or a table* if it is wide.\n"
_MOST_COLUMNS = 7  # beyond which a table gets smaller type and narrower cells
_CELL, _NARROW_CELL, _NARROW_HEAD = 30, 12, 8  # characters to a line
_WORDS = {
    "\\": "textbackslash",
    "~": "textasciitilde",
    "^": "textasciicircum",
    "<": "textless",
    ">": "textgreater",
    "|": "textbar",
}
_SPECIAL = {
    **{mark: f"\\{mark}" for mark in "&%$#_{}"},
    **{mark: f"\\{word}{{}}" for mark, word in _WORDS.items()},
    **{'"': "''", "`": "{`}", "–": "--", "²": "$^2$", "³": "$^3$", "ß": "\\ss{}", "α": "$\\alpha$"},
}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))


def to_latex(table: Table) -> str:
    """It compiles with pdflatex, whatever text the cells hold."""
    alignment = "l" * table.labels + "r" * (len(table.headers) - table.labels)
    is_wide = len(table.headers) > _MOST_COLUMNS

    def line(cells: Sequence[object], most: int) -> str:
        parts = (_stacked(cell, side, most) for cell, side in zip(cells, alignment, strict=True))
        return " & ".join(parts) + " \\\\"

    rows = (line(row, _NARROW_CELL if is_wide else _CELL) for row in table.rows)
    head = line(table.headers, _NARROW_HEAD if is_wide else _CELL)
    lines = f"\\begin{{tabular}}{{{alignment}}}", "\\toprule", head, "\\midrule", *rows
    text = "\n".join((*lines, "\\bottomrule", "\\end{tabular}"))
    return (
        f"{_HEAD}{{\\footnotesize\\setlength{{\\tabcolsep}}{{3pt}}%\n{text}}}\n"
        if is_wide
        else f"{_HEAD}{text}\n"
    )


def _stacked(cell: object, side: str, most: int) -> str:
    """Long text takes several lines."""
    if isinstance(cell, Shown) or len(lines := wrap(str(cell), most, break_long_words=False)) < 2:
        return _cell(cell)
    return (
        f"\\begin{{tabular}}[b]{{@{{}}{side}@{{}}}}"
        + "\\\\".join(map(_cell, lines))
        + "\\end{tabular}"
    )


def _cell(cell: object) -> str:
    text = "".join(map(_character, unicodedata.normalize("NFC", str(cell))))
    if isinstance(cell, Shown):
        return "--" if text == "-" else text.replace("-", "$-$")
    return "{}" * text.startswith(("[", "*")) + text  # After \\ those would be options.


def _character(character: str) -> str:
    if character in _SPECIAL:
        return _SPECIAL[character]
    if " " <= character <= "~":
        return character
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    return " " if character.isspace() else f"(U+{ord(character):04X})"
