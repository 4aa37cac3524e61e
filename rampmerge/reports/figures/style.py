"""What all figures share: a journal's widths and type, and colours that everyone can tell apart."""

import io
from collections.abc import Callable, Iterable
from functools import wraps
from textwrap import wrap
from typing import Any, NamedTuple, ParamSpec, TypeVar

from matplotlib import figure, rc_context
from matplotlib.axes import Axes

from scenarios.errors import InputError

WIDTHS = {1: 3.5, 2: 7.16}
"""A figure's width in inches, by the number of columns, as in IEEE's journals."""
DPI = 150
_LEGEND_PREFIX = " "

# Okabe and Ito's colours. Those that stand side by side also differ in lightness or in shape.
AV = OURS = "#0072b2"
HDV = "#d55e00"
PAPER = "#e69f00"
REALISED = "#1a1a1a"
FAINT = "#8a8f98"
GREEN, PURPLE, SKY = "#009e73", "#cc79a7", "#56b4e9"

_SETTINGS: Any = {
    "font.size": 8,
    "axes.titlesize": 8,
    "figure.titlesize": 9,
    "figure.labelsize": 8,
    "legend.fontsize": 7,
    "legend.edgecolor": "none",
    "lines.linewidth": 1.1,
    "lines.markersize": 4,
    "hatch.linewidth": 0.5,
    "axes.linewidth": 0.6,
    "pdf.fonttype": 42,
    "ps.fonttype": 42,
}
_P = ParamSpec("_P")
_R = TypeVar("_R")


class SeriesStyle(NamedTuple):
    """How one of several series is drawn."""

    colour: str
    marker: str
    line: str
    hatch: str


_STYLES = (
    SeriesStyle(OURS, "o", "-", ""),
    SeriesStyle(PAPER, "s", "--", "////"),
    SeriesStyle(REALISED, "^", "-.", "...."),
    SeriesStyle(PURPLE, "D", ":", "xxxx"),
    SeriesStyle(GREEN, "v", "-", "\\\\\\\\"),
    SeriesStyle(SKY, "P", "--", "----"),
    SeriesStyle(HDV, "X", "-.", "||||"),
    SeriesStyle(FAINT, "*", ":", "++++"),
    SeriesStyle("#882255", "<", "-", "oo"),
    SeriesStyle("#999933", ">", "--", "**"),
)
MOST_STYLES = len(_STYLES)
"""The number of series beyond which a colour comes again, with another marker."""


class Figure(figure.Figure):
    """A matplotlib figure whose PDF embeds TrueType fonts, and that a notebook shows."""

    def savefig(self, fname: Any, **options: Any) -> None:
        with rc_context(_SETTINGS):
            super().savefig(fname, **options)

    def _repr_png_(self) -> bytes:
        self.savefig(png := io.BytesIO(), format="png", dpi=DPI)
        return png.getvalue()


def styled(draw: Callable[_P, _R]) -> Callable[_P, _R]:
    """Make a function draw with our matplotlib settings, and then restore the user's own."""

    @wraps(draw)
    def within(*arguments: _P.args, **named: _P.kwargs) -> _R:
        with rc_context(_SETTINGS):
            return draw(*arguments, **named)

    return within


def new_figure(columns: int, height: float, *, is_fitted: bool = True) -> Figure:
    """An empty figure, 1 or 2 columns wide and `height` inches high.

    With `is_fitted`, the margins are fitted to the labels, which doubles the drawing time.
    """
    if columns not in WIDTHS:
        raise InputError(f"columns: give 1 or 2, not {columns!r}")
    size = WIDTHS[columns], height
    return Figure(figsize=size, dpi=DPI, layout="constrained" if is_fitted else None)


def series_styles(names: Iterable[Any]) -> dict[Any, SeriesStyle]:
    """A different style for each of the named series."""
    return {
        name: _STYLES[(n + n // MOST_STYLES) % MOST_STYLES]._replace(
            colour=_STYLES[n % MOST_STYLES].colour
        )
        for n, name in enumerate(names)
    }


def legend_above(figure: Figure, axes: Axes, columns: int) -> None:
    """Put the legend of these axes above the figure, in as many columns as there is room for."""
    handles, labels = axes.get_legend_handles_labels()
    labels = [wrapped(label.removeprefix(_LEGEND_PREFIX), 12 + 8 * columns) for label in labels]
    longest = max(len(line) for label in labels for line in label.splitlines())
    across = max(int(WIDTHS[columns] / (0.5 + 0.058 * longest)), 1)
    figure.legend(handles, labels, loc="outside upper center", ncols=across, columnspacing=1.2)


def in_legend(text: str) -> str:
    """A label for `legend_above`. Without this, one that starts with an underscore is hidden."""
    return _LEGEND_PREFIX + text


def label_axes(axes: Axes, x_label: str = "", y_label: str = "", title: str = "") -> None:
    """Give the axes their labels and a light grid, and remove the box around them."""
    axes.set(xlabel=x_label, ylabel=y_label)
    axes.set_title(title, loc="left")
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#e6e8eb", linewidth=0.5)
    axes.set_axisbelow(True)


def literal(text: object, most: int = 34) -> str:
    """A user's text as a label: no dollar starts a formula, and no underscore hides it."""
    whole = str(text)
    escaped = (whole if len(whole) <= most else f"…{whole[1 - most :]}").replace("$", r"\$")
    return f" {escaped}" if escaped.startswith("_") else escaped


def wrapped(text: str, width: int) -> str:
    """A user's text as a label in several lines, so that two long names can still be told apart."""
    return "\n".join(literal(line, width) for line in wrap(text, width))
