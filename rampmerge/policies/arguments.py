"""The arguments of a policy's class or function: our `Parameters`, and then policy.parameters."""

import copy
import inspect
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from controller.parameters import Parameters
from scenarios.errors import BadKeyError, suggest
from scenarios.keys import PARAMETERS

_USUAL_NAMES = ("p", "params", "parameters", "_")  # of the argument that gets our Parameters
_PLAIN_TYPE = re.compile(r"(\w+\.)*(Optional\[)?(float|int|bool|str|list|tuple|Sequence|Literal)\b")
_KINDS: dict[str, tuple[str, tuple[type, ...]]] = {
    "float": ("a number", (int, float)),
    "int": ("a number", (int, float)),
    "bool": ("true or false", (bool, int)),
}


@dataclass(frozen=True)
class Arguments:
    """The arguments of a policy that policy.parameters may set."""

    types: Mapping[str, str] = field(default_factory=dict)
    """Each argument's type hint as it is written, or "" if it has none."""
    required: tuple[str, ...] = ()
    takes_others: bool = False
    """Whether there is a **kwargs."""
    reserved: str | None = None
    """The name of the argument that always gets our `Parameters`."""
    is_instance: bool = False
    """Whether the policy has been made already, and so takes none."""

    @classmethod
    def of(cls, maker: Callable[..., Any]) -> "Arguments":
        """Read the arguments from the signature of a class or function."""
        try:
            every = list(inspect.signature(maker).parameters.values())
        except (TypeError, ValueError):  # `make` reports this.
            return cls()
        ours = every[0] if every and _may_get_ours(every[0]) else None
        is_reserved = ours and (ours.name in _USUAL_NAMES or "Parameters" in _type(ours))
        named = [a for a in every if a.kind in (a.POSITIONAL_OR_KEYWORD, a.KEYWORD_ONLY)]
        return cls(
            {a.name: _type(a) for a in named if not (a is ours and is_reserved)},
            tuple(a.name for a in named if a is not ours and a.default is a.empty),
            any(a.kind == a.VAR_KEYWORD for a in every),
            ours.name if ours and is_reserved else None,
        )

    def takes(self, name: str) -> bool:
        """Whether a parameter of that name is passed on."""
        return name in self.types or (self.takes_others and name != self.reserved)

    def __str__(self) -> str:
        if self.is_instance:
            return "none as an instance (give its class)"
        return ", ".join(self.types) or "none"


def check_parameters(given: Mapping[str, object], policies: Mapping[str, Arguments]) -> None:
    """Refuse a parameter that no policy takes, that has the wrong type, or that is missing."""
    for name in given:
        if not any(arguments.takes(name) for arguments in policies.values()):
            known = [key for arguments in policies.values() for key in arguments.types]
            offers = "; ".join(f"{policy} takes {its}" for policy, its in policies.items())
            remedy = suggest(name, known) if known else f"remove it, or --set {PARAMETERS}={{}}"
            raise BadKeyError(
                f"{PARAMETERS}.{name}", f"no policy of this run takes it ({offers}); {remedy}"
            )
    for policy, arguments in policies.items():
        for name, written in arguments.types.items():
            key, kind = f"{PARAMETERS}.{name}", _KINDS.get(written)
            if name not in given and name in arguments.required:
                problem = f"is missing ({policy} takes {arguments}, and has no default for {name})"
                raise BadKeyError(key, f"{problem}; set it")
            if name in given and kind and type(given[name]) not in kind[1]:
                raise BadKeyError(key, f"must be {kind[0]} for {policy}, not {given[name]!r:.40}")


def make(maker: Callable[..., Any], p: Parameters, given: Mapping[str, object]) -> Any:
    """Make a policy. It gets its own copy of each list, so that no merge changes the next one's."""
    first = next(iter(inspect.signature(maker).parameters.values()), None)
    named = copy.deepcopy(dict(given))
    if first and first.name in ("seen", "observation", "obs"):
        raise TypeError("it takes an observation; make it the method act(seen) of a class")
    if first is None or not _may_get_ours(first) or first.name in named:
        return maker(**named)
    if first.kind == first.KEYWORD_ONLY:
        return maker(**{first.name: p}, **named)
    return maker(p, **named)


def _may_get_ours(first: inspect.Parameter) -> bool:
    """Whether a first argument can be meant for our `Parameters`.

    It cannot if it has a default other than None, or a plain type such as float.
    """
    if first.kind in (first.VAR_POSITIONAL, first.VAR_KEYWORD):
        return False
    has_default = first.default is not first.empty and first.default is not None
    return not (has_default or _PLAIN_TYPE.match(_type(first)))


def _type(argument: inspect.Parameter) -> str:
    """An argument's type hint as text. Without a hint, a default of True or False means bool."""
    if (hint := argument.annotation) is argument.empty:
        return "bool" if isinstance(argument.default, bool) else ""
    return hint if isinstance(hint, str) else inspect.formatannotation(hint)
