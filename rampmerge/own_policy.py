"""The user's own policy: from a file or an object, with its faults reported as its own."""

import ast
import contextlib
import copy
import inspect
import math
import sys
import traceback
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from hashlib import sha256
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from controller.observation import Observation
from controller.parameters import Parameters
from scenarios.errors import InputError, suggest
from scenarios.text import read_text

_OURS = (__file__, contextlib.__file__)


class PolicyError(InputError):
    """The user's policy raised an exception, which is this one's cause, or returned no number."""


@dataclass(frozen=True)
class OwnPolicy:
    """Makes a fresh policy for each merge. It can be sent to another machine."""

    name: str
    maker: Callable[[Parameters], Any]

    def __call__(self, p: Parameters) -> "_Checked":
        with _theirs(f"your policy {self.name} failed as it was made"):
            policy = self.maker(p)
        if not callable(getattr(policy, "act", None)):
            raise PolicyError(f"your policy {self.name} has no method act(seen); add it")
        return _Checked(self.name, policy, p.step)


def from_object(policy: object) -> OwnPolicy:
    """A class or a function that makes a policy, or a policy of which each merge gets a copy."""
    if hasattr(policy, "act") and not inspect.isclass(policy):
        return OwnPolicy(type(policy).__name__, lambda _: copy.deepcopy(policy))
    if not callable(policy):
        raise InputError(f"policy: {policy!r} is no policy; give a name, or a class with act(seen)")
    maker = policy
    return OwnPolicy(getattr(maker, "__name__", type(maker).__name__), lambda p: _make(maker, p))


def from_file(file: Path, name: str) -> OwnPolicy:
    """Its text goes along, so that workers need no shared files."""
    label, source = f"{file.name}:{name}", read_text(file, "Python")
    with _theirs(f"your policy {label} failed as it was imported"):
        module = _module(file, source)
    if not hasattr(module, name):
        defined = [n.name for n in ast.parse(source).body if isinstance(n, ast.ClassDef)]
        remedy = suggest(name, defined) if defined else "define it, with a method act(seen)"
        raise InputError(f"{file}: has no class {name or 'name after the colon'}; {remedy}")
    return OwnPolicy(label, lambda p: from_object(getattr(_module(file, source), name)).maker(p))


class _Checked:
    """Shows none of the policy's attributes, whose names may mean something else to the filter."""

    def __init__(self, name: str, policy: Any, step: float) -> None:
        self._name, self._policy, self._step = name, policy, step

    def act(self, seen: Observation) -> float:
        when = f"at step {round(seen.time / self._step)} ({seen.time:.4g} s)"
        frozen = seen._replace(positions=tuple(seen.positions), speeds=tuple(seen.speeds))
        with _theirs(f"your policy {self._name} failed {when}"):
            answer = self._policy.act(frozen)
        if not math.isfinite(u := _as_number(answer)):
            raise PolicyError(
                f"your policy {self._name} returned {str(answer)[:40]} {when}; "
                "act must return a finite acceleration"
            )
        return u


def _as_number(answer: Any) -> float:
    if isinstance(answer, float):
        return float(answer)
    try:
        value = answer.item() if hasattr(answer, "item") else np.asarray(answer).item()
        return math.nan if isinstance(value, bool | str | bytes) else float(value)
    except (TypeError, ValueError, OverflowError, RuntimeError):
        return math.nan


def _make(maker: Callable[..., Any], p: Parameters) -> Any:
    """It is given the parameters if its first argument has no default."""
    first = next(iter(inspect.signature(maker).parameters.values()), None)
    wants = first and first.kind in (first.POSITIONAL_ONLY, first.POSITIONAL_OR_KEYWORD)
    return (
        maker(p)
        if first and wants and (first.default is first.empty or first.name in ("p", "parameters"))
        else maker()
    )


@lru_cache(maxsize=32)
def _module(file: Path, source: str) -> ModuleType:
    """Under a name of its own, so that the file may be called controller.py."""
    module = ModuleType(f"own_policy_{sha256(f'{file}{source}'.encode()).hexdigest()[:12]}")
    module.__file__ = str(file)
    sys.modules[module.__name__] = module
    if str(file.parent) not in sys.path:
        sys.path.append(str(file.parent))
    exec(compile(source, file, "exec"), module.__dict__)
    return module


@contextlib.contextmanager
def _theirs(what: str) -> Iterator[None]:
    try:
        yield
    except (Exception, SystemExit) as error:
        frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename not in _OURS]
        own = [f for f in frames if f.filename == frames[0].filename]
        place = f", in {Path(own[-1].filename).name} line {own[-1].lineno}" if own else ""
        raise PolicyError(f"{what}{place}: {type(error).__name__}: {error}") from error
