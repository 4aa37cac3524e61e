"""What all figures share."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

AV = "#159447"
HDV = "#d1342f"
FAINT = "#8a8f98"
PAPER = "#e69f00"
OURS = "#7b52ab"
REALISED = "#0b6aa8"
DPI = 110


def dress(axes: Axes, x_label: str = "", y_label: str = "", title: str = "") -> None:
    """Labels, a light grid, and no box."""
    axes.set(xlabel=x_label, ylabel=y_label)
    axes.set_title(title, loc="left", fontsize=11, fontweight="bold")
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#e6e8eb", linewidth=0.7)
    axes.set_axisbelow(True)


def new_figure(width: float, height: float) -> Figure:
    """Sizes are in inches."""
    return Figure(figsize=(width, height), dpi=DPI, layout="constrained")


def literal(text: object) -> str:
    """A user's text as a label: no dollar starts a formula, and no underscore hides it."""
    escaped = str(text).replace("$", r"\$")
    return f" {escaped}" if escaped.startswith("_") else escaped
