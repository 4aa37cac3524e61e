"""A program that was written against a release keeps working. interface.py explains the lists."""

import ast
from inspect import Parameter, Signature, signature
from pathlib import Path

import interface
import pytest

LISTS = sorted(Path(__file__).parent.glob("*/interface.txt"))


def accepts(now: Signature, positional, keywords):
    try:
        now.bind(*positional, **dict.fromkeys(keywords))
    except TypeError:
        return False
    return True


def takes_every_call(released: str, now: Signature | None):
    """Whether each call that fitted the released arguments still fits, with the same meaning."""
    if now is None:
        return False
    old = ast.parse(f"def f({released}: ...").body[0].args
    nameless, either = [a.arg for a in old.posonlyargs], [a.arg for a in old.args]
    keywords = [a.arg for a in old.kwonlyargs]
    needed = (nameless + either)[: len(nameless + either) - len(old.defaults)]
    needed_keywords = [
        n for n, default in zip(keywords, old.kw_defaults, strict=True) if not default
    ]
    kinds = {parameter.kind for parameter in now.parameters.values()}
    return (
        list(now.parameters)[len(nameless) : len(nameless + either)] == either
        and accepts(now, nameless + either, keywords)
        and accepts(now, nameless, either + keywords)
        and accepts(now, needed, needed_keywords)
        and (not old.vararg or Parameter.VAR_POSITIONAL in kinds)
        and (not old.kwarg or Parameter.VAR_KEYWORD in kinds)
    )


def as_promised(entry, release):
    """Three releases ordered the later fields of Parameters in three ways, of which only one can
    be kept. For the two earlier releases, those fields are promised by keyword alone."""
    last_in_place = {"0.2.0": "zipper", "0.3.0": "step"}.get(release)
    if last_in_place and entry.startswith("python Parameters("):
        return entry.replace(f" {last_in_place}=...,", f" {last_in_place}=..., *,")
    return entry


def is_kept(entry, today):
    kind, _, rest = entry.partition(" ")
    if kind == "python":
        route, _, arguments = rest.partition("(")
        found = interface.follow(route)
        return any(not arguments or takes_every_call(arguments, it.signature) for it in found)
    if kind == "required":
        subject, _, released = entry.partition(":")
        now = [line.partition(":")[2] for line in today if line.startswith(f"{subject}:")]
        return any(set(names.split()) <= set(released.split()) for names in now)
    return entry in today


@pytest.mark.slow
def test_nothing_that_a_release_offered_has_gone():
    today, lost = interface.entries_but_python(), {}
    for file in LISTS:
        for entry in file.read_text(encoding="utf-8").splitlines():
            if not is_kept(as_promised(entry, file.parent.name), today):
                lost[entry] = file.parent.name
    assert len(LISTS) >= 3
    assert not lost, "\n".join(f"{release}: {entry}" for entry, release in lost.items())


@pytest.mark.parametrize(
    ("function", "fits"),
    [
        (lambda a, b=1, *, c=2: None, True),
        (lambda a=0, b=1, c=2, d=3: None, True),
        (lambda a, b, *, c=2: None, False),
        (lambda a, b=1, *, c: None, False),
        (lambda a, b=1, *, c=2, d: None, False),
        (lambda a, d=3, b=1, *, c=2: None, False),
        (lambda a, *, b=1, c=2: None, False),
        (lambda a, /, b=1, *, c=2: None, False),
        (lambda x, b=1, *, c=2: None, False),
        (lambda a, b=1: None, False),
    ],
)
def test_an_argument_may_not_go_move_or_become_required(function, fits):
    assert takes_every_call("a, b=..., *, c=...)", signature(function)) == fits
