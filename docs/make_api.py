"""Write api.md from the docstrings: python docs/make_api.py"""

import ast
import inspect
import re
import textwrap
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

import rampmerge

PAGE = Path(__file__).with_name("api.md")
HEAD = """# Python API

`docs/make_api.py` makes this page from the docstrings. Every name is an attribute of `rampmerge`.

A `scenario` is a bundled name, a TOML file, a dict of tables or a `Scenario`. `overrides` maps
dotted [keys](scenarios.md) to values. A `policy` is a name, `"FILE.py:Class"`, a class or an
object. [Results](results.md) lists the fields of each result.
"""
_WITH_FIELDS = ("Parameters", "Observation", "Hdv", "FullPolicy", "Target", "Decision", "Message")
_HOOKS = ("act", "disruption", "preference", "targets", "lane_request")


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


_OURS = ("rampmerge", "controller", "scenarios", "bridge")


def page() -> str:
    things = {
        name: getattr(rampmerge, name) for name in (*rampmerge.__all__, "MergeEnv", "TrafficEnv")
    }
    lines = [HEAD, "## Functions\n"]
    for name in sorted(name for name, thing in things.items() if inspect.isfunction(thing)):
        call = textwrap.fill(signature(name, things[name]), 100, subsequent_indent="    ")
        lines += f"### {name}\n", f"```text\n{call}\n```\n", f"{inspect.getdoc(things[name])}\n"
    lines.append("## Classes\n")
    for name in sorted(name for name, thing in things.items() if inspect.isclass(thing)):
        lines += f"### {name}\n", f"{inspect.getdoc(things[name])}\n"
        rows: dict[str, str] = {}
        for member, text in members(things[name]):
            rows.setdefault(member, text)
        if rows:
            table = (f"| `{member}` | {one_line(text)} |" for member, text in rows.items())
            lines.append("\n".join(("| Member | Meaning |", "|---|---|", *table, "")))
    return "\n".join(lines)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
