"""The errors that report bad input to the user, and the remedy for a misspelt word."""

import re
from collections.abc import Iterable
from contextvars import ContextVar
from difflib import get_close_matches

on_command_line = ContextVar("on_command_line", default=False)
_ARGUMENTS = {
    "--set": "overrides",
    "--policy": "policies",
    "--overwrite": "overwrite=True",
    "--gui": "gui=True",
    "--trajectories": "trajectories=True",
}
_FLAG = re.compile(
    r"(?<!\S)--(set|policy|overwrite|gui|out|sweep|runs|scheduler|video|merges|trajectories)"
    r"(?![\w/=-])"
)


class InputError(ValueError):
    """Input that the user can correct. The message says where it is wrong and what to do."""

    def __str__(self) -> str:
        """The message. A caller from Python gets the names of arguments in place of flags."""
        text = super().__str__()
        if on_command_line.get():
            return text
        return _FLAG.sub(lambda flag: _ARGUMENTS.get(flag[0], flag[0][2:].replace("-", "_")), text)


class BadKeyError(InputError):
    """A scenario key that does not fit the others. The loader adds where it came from."""

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(key, problem)
        self.key = key
        self.problem = problem

    def __str__(self) -> str:
        return f"{self.key}: {self.problem}"


def suggest(word: object, choices: Iterable[str]) -> str:
    """A remedy for a wrong word: the choice that was probably meant, or else all of them."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    close = get_close_matches(str(word).lower(), by_lower_case, n=1)
    if close:
        return f"did you mean {by_lower_case[close[0]]}?"
    return f"use one of {', '.join(by_lower_case.values())}"
