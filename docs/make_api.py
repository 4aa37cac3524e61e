"""Write api.md from the docstrings: python docs/make_api.py"""

import ast
import inspect
import re
import textwrap
from collections.abc import Iterable, Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

import rampmerge
from scenarios.keys import Cooperative, Model, PolicySettings

PAGE = Path(__file__).with_name("api.md")
HEAD = """# Python API

`docs/make_api.py` makes this page from the docstrings, and `help()` has the rest. Every name is an
attribute of `rampmerge`.

A `scenario` is a bundled name, a TOML file, a dict of tables or a `Scenario`. `overrides` maps
dotted [keys](scenarios.md) to values. A `policy` is a name, `"FILE.py:Class"`, a class or an
object. [Results](results.md) lists the fields of each result.
"""
_FOR_POLICIES = ("Observation", "Parameters", "Vehicle", "FullPolicy", "Target")
_IN_FULL = (*_FOR_POLICIES, "Study")
"""The classes that get a section. Each of the others gets a row of one table."""
_WITH_FIELDS = (*_FOR_POLICIES, "Hdv", "Decision", "Message")
_HOOKS = ("act", "disruption", "preference", "targets", "lane_request")
_OURS = ("rampmerge", "controller", "scenarios", "bridge")
_KEYS = {*PolicySettings.model_fields, *Model.model_fields, *Cooperative.model_fields}
_KEYS |= {"control_zone", "acceleration_lane", "step", "lane_change_duration"}
_KEYS |= {"speed_noise", "unseen_speed"}
"""The fields of `Parameters` that scenarios.md explains."""


def signature(name: str, function: Any) -> str:
    """Without types, which the docstrings and a type checker tell better."""
    found = inspect.signature(function)
    kept = (p for p in found.parameters.values() if p.name != "self")
    bare = [p.replace(annotation=p.empty) for p in kept]
    return f"{name}{found.replace(parameters=bare, return_annotation=found.empty)}"


def one_line(text: str | None) -> str:
    return re.sub(r"\s+", " ", text or "").replace("|", "\\|").strip()


def members(kind: type) -> Iterator[tuple[str, str]]:
    """Its own fields and methods that users may rely on, each with its docstring."""
    if kind.__name__ in _WITH_FIELDS:
        body = ast.parse(textwrap.dedent(inspect.getsource(kind))).body[0].body
        for node, after in pairwise([*body, None]):
            if isinstance(node, ast.AnnAssign):
                yield node.target.id, after.value.value if isinstance(after, ast.Expr) else ""
    is_policy = kind.__name__.endswith("Policy") and kind is not rampmerge.FullPolicy
    for base in (base for base in kind.__mro__ if base.__module__.split(".")[0] in _OURS):
        for name, member in vars(base).items():
            if name.startswith("_") or (is_policy and name not in _HOOKS):
                continue
            if isinstance(member, property) and member.__doc__:
                yield name, member.__doc__
            elif inspect.isfunction(member) and member.__doc__:
                yield signature(name, member), member.__doc__


def listed(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def table(head: tuple[str, ...], rows: Iterable[tuple[str, ...]]) -> str:
    first, *others = (f"| {' | '.join(cells)} |" for cells in (head, *rows))
    return "\n".join((first, "|---" * len(head) + "|", *others, ""))


def function_section(name: str, function: Any) -> Iterator[str]:
    call = textwrap.fill(signature(name, function), 100, subsequent_indent="    ")
    yield from (f"### {name}\n", f"```text\n{call}\n```\n", f"{inspect.getdoc(function)}\n")


def class_section(name: str, kind: type) -> Iterator[str]:
    """A row for each member that needs explaining, and a list of the others."""
    yield from (f"### {name}\n", f"{inspect.getdoc(kind)}\n")
    texts: dict[str, str] = {}
    for member, text in members(kind):
        texts.setdefault(member, one_line(text))
    keys = [member for member in texts if kind is rampmerge.Parameters and member in _KEYS]
    if keys:
        yield f"[Scenarios](scenarios.md) explains the fields named after keys: {listed(keys)}.\n"
    rows = [(f"`{member}`", text) for member, text in texts.items() if text and member not in keys]
    yield table(("Member", "Meaning"), rows)
    if plain := [member for member, text in texts.items() if not text]:
        yield f"Other members: {listed(plain)}.\n"


def class_row(name: str, kind: type) -> tuple[str, str]:
    """Its docstring's first paragraph, and the names of its members."""
    summary = one_line((inspect.getdoc(kind) or "").split("\n\n")[0])
    names = listed(dict.fromkeys(member.split("(")[0] for member, _ in members(kind)))
    return f"`{name}`", f"{summary} Members: {names}." if names else summary


def page() -> str:
    names = sorted((*rampmerge.__all__, "MergeEnv", "TrafficEnv"))
    things = {name: getattr(rampmerge, name) for name in names}
    lines = [HEAD, "## Functions\n"]
    for name in (name for name in names if inspect.isfunction(things[name])):
        lines += function_section(name, things[name])
    lines.append("## Classes\n")
    for name in _IN_FULL:
        lines += class_section(name, things[name])
    others = (name for name in names if inspect.isclass(things[name]) and name not in _IN_FULL)
    rows = (class_row(name, things[name]) for name in others)
    lines += "### Other classes\n", table(("Class", "Meaning"), rows)
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
