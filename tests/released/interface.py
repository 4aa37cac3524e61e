"""List the public interface of the rampmerge on PYTHONPATH, so that later releases can keep it.

At a release, run `python tests/released/interface.py > tests/released/VERSION/interface.txt`.
Each line is one entry, and begins with its kind:

    python run(scenario=..., *, gui=...)     an export or a member; `=...` marks what is optional
    python RunResult.realised.hdv_delay      a member of what another member holds
    command run --policy VALUE               a command, with a flag or a positional argument
    key policy.discount = geometric          a scenario key, or one of its choices
    required command study: --out --runs     all that a command or a scenario's table must be given
    scenario a10kw                           a bundled scenario; likewise `policy` and `environment`

A class that is not exported is named by a route that leads to it, and never by its own name or
module, so it may be renamed and moved. A dot in a route leads into a field, into the items of a
field, into what a method returns, or into an argument with which a method is called. Routes follow
the type annotations.
"""

import ast
import dataclasses
import inspect
import pkgutil
import sys
import textwrap
import typing
from collections import deque
from functools import cache, cached_property
from importlib import import_module
from pathlib import Path

import gymnasium
import pydantic
import typer
from matplotlib.figure import Figure

import rampmerge

ROOT = Path(rampmerge.__file__).parents[1]


def is_ours(module_name):
    package = sys.modules.get(module_name.partition(".")[0])
    return Path(getattr(package, "__file__", None) or "").parent.parent == ROOT


@cache
def our_globals():
    """By name, the global values of all our modules, wherever a release keeps them."""
    for module in pkgutil.walk_packages(rampmerge.__path__, "rampmerge."):
        if not module.name.endswith("__main__"):
            import_module(module.name)
    modules = [module for name, module in sorted(sys.modules.items()) if is_ours(name)]
    return {name: value for module in modules for name, value in vars(module).items()}


@cache
def exports():
    lazy = [name for name in ("MergeEnv", "TrafficEnv") if hasattr(rampmerge, name)]
    return {name: getattr(rampmerge, name) for name in sorted({*rampmerge.__all__, *lazy})}


def classes_in(annotation, module):
    """Our classes that an annotation mentions, at any depth. A figure counts as matplotlib's."""
    if isinstance(annotation, typing.ForwardRef):
        annotation = annotation.__forward_arg__
    if isinstance(annotation, str):
        known = our_globals() | vars(sys.modules[module])
        names = [node.id for node in ast.walk(ast.parse(annotation)) if isinstance(node, ast.Name)]
        return classes_in([known.get(name) for name in names], module)
    if typing.get_origin(annotation) is typing.Literal:
        return []
    if typing.get_origin(annotation) is typing.Annotated:
        return classes_in(annotation.__origin__, module)
    parts = annotation if isinstance(annotation, list) else typing.get_args(annotation)
    if parts:
        return [found for part in parts for found in classes_in(part, module)]
    is_our_class = inspect.isclass(annotation) and is_ours(annotation.__module__)
    return [annotation] if is_our_class and not issubclass(annotation, Figure) else []


class Member(typing.NamedTuple):
    holds: list
    """Our classes that its value may have, or the value that it returns."""
    signature: inspect.Signature | None = None
    module: str = ""


def callable_member(function, *, skipped=0):
    """`skipped` is 1 for a method, whose first argument is self."""
    whole = inspect.signature(function)
    signature = whole.replace(parameters=list(whole.parameters.values())[skipped:])
    module = function.__module__
    return Member(classes_in(whole.return_annotation, module), signature, module)


def assigned_attributes(cls):
    """What a class's methods assign to self, with the annotation if one is given."""
    found = {}
    for node in ast.walk(ast.parse(textwrap.dedent(inspect.getsource(cls)))):
        if isinstance(node, ast.AnnAssign) and is_on_self(node.target):
            found[node.target.attr] = ast.unparse(node.annotation)
        elif is_on_self(node) and isinstance(node.ctx, ast.Store):
            found.setdefault(node.attr, None)
    return found


def is_on_self(node):
    return isinstance(node, ast.Attribute) and ast.unparse(node.value) == "self"


@cache
def members(cls):
    """The public members that a class has from us, and not from a library's base class."""
    found = {}
    for base in reversed([base for base in cls.__mro__ if is_ours(base.__module__)]):
        fields = assigned_attributes(base) | inspect.get_annotations(base)
        for name, annotation in fields.items():
            if annotation is not None or name not in found:
                found[name] = Member(classes_in(annotation, base.__module__))
        for name, value in vars(base).items():
            if isinstance(value, property | cached_property):
                getter = value.fget if isinstance(value, property) else value.func
                found[name] = Member(callable_member(getter).holds)
            elif isinstance(value, classmethod | staticmethod):
                found[name] = callable_member(getattr(base, name))
            elif inspect.isfunction(value):
                found[name] = callable_member(value, skipped=1)
            else:
                found.setdefault(name, Member([]))
    pydantics = dir(pydantic.BaseModel) if issubclass(cls, pydantic.BaseModel) else ()
    return {n: m for n, m in sorted(found.items()) if not n.startswith("_") and n not in pydantics}


def exported_member(value):
    if inspect.isfunction(value):
        return callable_member(value)
    if not inspect.isclass(value):
        return Member([])
    is_record = dataclasses.is_dataclass(value) or issubclass(value, tuple)
    has_arguments = is_record or is_ours(getattr(value.__init__, "__module__", ""))
    if has_arguments and can_be_made_by_users(value):
        return Member([value], inspect.signature(value))
    return Member([value])


def can_be_made_by_users(cls):
    """A class such as RunResult cannot, since its constructor needs classes that are internal."""
    required = [p for p in inspect.signature(cls).parameters.values() if p.default is p.empty]
    needed = classes_in([parameter.annotation for parameter in required], cls.__module__)
    return all(getattr(rampmerge, each.__name__, None) is each for each in needed)


def steps_from(member):
    """What the next dot of a route may lead to, as pairs of a name and a member."""
    for cls in member.holds:
        yield from members(cls).items()
    if member.module:
        for name, parameter in member.signature.parameters.items():
            yield name, Member(classes_in(parameter.annotation, member.module))


def follow(route):
    """The members at the end of a route. There are none if the route is broken."""
    first, *rest = route.split(".")
    reached = [exported_member(exports()[first])] if first in exports() else []
    for step in rest:
        reached = [to for member in reached for name, to in steps_from(member) if name == step]
    return reached


def signature_text(signature):
    plain = [
        p.replace(annotation=p.empty, default=p.empty if p.default is p.empty else ...)
        for p in signature.parameters.values()
    ]
    return str(inspect.Signature(plain)).replace("Ellipsis", "...")


def python_entries():
    """Each class is listed once: under its exported name, or else under its shortest route."""
    listed = {value for value in exports().values() if inspect.isclass(value)}
    queue = deque()
    for name, value in exports().items():
        member = exported_member(value)
        yield f"python {name}{signature_text(member.signature) if member.signature else ''}"
        if inspect.isclass(value):
            queue.extend((f"{name}.{n}", each, True) for n, each in members(value).items())
        else:
            queue.append((name, member._replace(module=""), False))
    while queue:
        route, member, is_entry = queue.popleft()
        if is_entry:
            yield f"python {route}{signature_text(member.signature) if member.signature else ''}"
        for cls in member.holds:
            if cls not in listed:
                listed.add(cls)
                queue.extend((f"{route}.{n}", each, True) for n, each in members(cls).items())
        if member.module:
            arguments = steps_from(member._replace(holds=[]))
            queue.extend((f"{route}.{n}", each, False) for n, each in arguments)


def command_entries():
    app = next(value for value in our_globals().values() if isinstance(value, typer.Typer))
    program = typer.main.get_command(app)
    yield from (f"command {flag}" for option in program.params for flag in option.opts)
    for name, command in program.commands.items():
        required, position = [], 0
        for parameter in command.params:
            if parameter.param_type_name == "argument":
                position += 1
                words = [f"argument-{position}"]
                yield f"command {name} argument-{position} {parameter.name}"
            else:
                words = [*parameter.opts, *parameter.secondary_opts]
                value = "" if parameter.is_flag else " VALUE"
                yield from (f"command {name} {flag}{value}" for flag in words)
            if parameter.multiple or parameter.nargs == -1:
                yield f"command {name} {words[0]} may be repeated"
            if parameter.required:
                required.append(words[0])
        yield f"command {name}"
        yield f"required command {name}: {' '.join(required)}".strip()


def choices_in(annotation):
    if typing.get_origin(annotation) is typing.Literal:
        return list(typing.get_args(annotation))
    return [choice for part in typing.get_args(annotation) for choice in choices_in(part)]


def key_entries(table, prefix=""):
    fields = {field.alias or name: field for name, field in table.model_fields.items()}
    required = " ".join(name for name, field in fields.items() if field.is_required())
    yield f"required key {prefix}*: {required}".strip()
    for name, field in fields.items():
        yield f"key {prefix}{name}"
        yield from (f"key {prefix}{name} = {choice}" for choice in choices_in(field.annotation))
        for inner in classes_in(field.annotation, table.__module__):
            if issubclass(inner, pydantic.BaseModel):
                yield from key_entries(inner, f"{prefix}{name}.")


def name_entries():
    known = our_globals()
    yield from (f"scenario {name}" for name in known["bundled_scenarios"]())
    yield from (f"policy {name}" for name in known["POLICIES"])
    for name in known.get("RIVALS", ()):
        taken = known["find_policy"](name).arguments.types
        yield from (f"policy {name} takes policy.parameters.{each}" for each in taken)
    for name, spec in gymnasium.registry.items():
        if str(spec.entry_point).startswith("rampmerge."):
            yield f"environment {name}"


def entries_but_python():
    return {*command_entries(), *key_entries(rampmerge.Scenario), *name_entries()}


if __name__ == "__main__":
    print("\n".join(sorted({*python_entries(), *entries_but_python()})))
