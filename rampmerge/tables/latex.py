"""A table for a paper, as a tabular in the style of LaTeX's booktabs package."""

import unicodedata

from rampmerge.figures.labels import Shown
from rampmerge.tables.table import Table

_HEAD = "% Needs \\usepackage{booktabs}. \\input it inside a table, or a table* if it is wide.\n"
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
    head, *rows = (" & ".join(map(_cell, row)) + " \\\\" for row in (table.headers, *table.rows))
    lines = f"\\begin{{tabular}}{{{alignment}}}", "\\toprule", head, "\\midrule", *rows
    return _HEAD + "\n".join(lines) + "\n\\bottomrule\n\\end{tabular}\n"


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
