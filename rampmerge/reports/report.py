"""The model of a report: what is said about a result, apart from how it is drawn.

Each kind of result has a subclass of `Report` in kinds/, which lists its content as blocks.
The modules in renderers/ draw those blocks in a terminal, on a page and in a notebook.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Literal

from rampmerge.reports.sentences.answer import Answer
from rampmerge.reports.tables.table import Table
from rampmerge.results.scene import RunResult

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Span:
    """Words within a paragraph that are bold, are code, or link to another file."""

    text: str
    style: Literal["bold", "code", "link"]
    target: str = ""


@dataclass(frozen=True)
class Paragraph:
    """Running text, which is never read as markup. A page can link to it by its `anchor`."""

    text: str | Sequence[str | Span]
    style: Literal["plain", "note", "alarm"] = "plain"
    anchor: str = ""


@dataclass(frozen=True)
class Verbatim:
    """Text whose lines are kept as they are, so that it can be copied or searched by a script."""

    text: str


@dataclass(frozen=True)
class Picture:
    """A figure, whose `name` is the path of its files in the result's folder, without a suffix.

    `draw` takes a width of 1 or 2 columns. Without it, NAME.png must be in the folder already.
    """

    name: str
    description: str
    draw: "Callable[[int], Figure] | None" = None


@dataclass(frozen=True)
class Replay:
    """An animation of one or more runs of a scene, by their captions."""

    runs: Mapping[str, RunResult]


@dataclass(frozen=True)
class Section:
    """Blocks under a heading. A page folds a section that `is_detail` until it is clicked.

    A section that has nothing to say is not shown, but `Report.tables` still lists its tables.
    """

    heading: str
    blocks: Sequence["Block"]
    is_detail: bool = False
    is_shown: bool = True
    anchor: str = ""


Block = Paragraph | Verbatim | Table | Picture | Replay | Section


def note(text: str, anchor: str = "") -> Paragraph:
    """Small print, which explains the table or the figure beside it."""
    return Paragraph(text, "note", anchor)


def detail(heading: str, *blocks: Block) -> Section:
    """A folded section."""
    return Section(heading, blocks, is_detail=True)


def section(heading: str, *blocks: Block) -> Section:
    """An open section."""
    return Section(heading, blocks)


def if_any_rows(part: Section) -> Section:
    """The section, to be shown only if its first table has rows."""
    first = next(block for block in flattened([part]) if isinstance(block, Table))
    return replace(part, is_shown=bool(first.rows))


def flattened(blocks: Iterable[Block]) -> Iterator[Block]:
    """The blocks in order, with each section replaced by its content, shown or not."""
    for block in blocks:
        if isinstance(block, Section):
            yield from flattened(block.blocks)
        else:
            yield block


class Report:
    """A result's answer and warnings, and its content at three lengths.

    The content is listed by methods, so that a terminal does not wait for the page's tables.
    """

    title: str
    """The kind of result, for the browser's tab."""
    answer: Answer
    has_failed = False
    """Whether the answer itself is bad news, such as a collision."""
    introduction: Sequence[Paragraph] = ()
    """What a page says between the answer and the warnings."""
    warnings: Sequence[str] = ()

    def page(self) -> Iterator[Block]:
        """All the content, as the page shows it below the warnings."""
        yield from ()

    def brief(self, *, details: bool = False) -> Iterator[Block]:
        """What a command prints. Without `details`, it should fit one screen."""
        yield from ()

    def preview(self) -> Sequence[Table]:
        """The main tables, which a notebook shows below the answer."""
        return ()

    @cached_property
    def blocks(self) -> list[Block]:
        """The blocks of `page`, which are built only once."""
        return list(self.page())

    def tables(self) -> dict[str, Table]:
        """Each table of the page that has a name, by that name."""
        tables = (block for block in flattened(self.blocks) if isinstance(block, Table))
        return {table.name: table for table in tables if table.name}
