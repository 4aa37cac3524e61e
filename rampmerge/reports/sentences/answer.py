"""What leads a page, and the grammar that its sentences share."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Answer:
    """One sentence, the sentences that qualify it, and what must not be overlooked."""

    lead: str
    more: Sequence[str] = ()
    alarms: Sequence[str] = ()

    def __str__(self) -> str:
        return " ".join((self.lead, *self.alarms, *self.more))


def counted(count: int, noun: str) -> str:
    """Such as "1 run" or "1,200 runs"."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def listed(parts: Iterable[str], word: str = "and") -> str:
    """Such as "a, b and c"."""
    *first, last = list(parts) or [""]
    return f"{', '.join(first)} {word} {last}" if first else last
