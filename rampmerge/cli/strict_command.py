"""Refusing an option that is given twice, of which Typer would keep the last value in silence."""

from collections import Counter
from typing import Any

from typer.core import TyperCommand, TyperOption

from scenarios.errors import InputError

_FOR_SEVERAL = {
    ("run", "--policy"): "use rampmerge compare for several policies (in traffic, rampmerge study)"
}


class StrictCommand(TyperCommand):
    """A command whose options may be repeated only if they are lists, or flags like --json."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        *_, given = self.make_parser(ctx).parse_args(list(args))
        for option, count in Counter(given).items():
            if count > 1 and isinstance(option, TyperOption) and _takes_one_value(option):
                name = "/".join((*option.opts, *option.secondary_opts))
                problem = f"{name}: is given {count} times; give it once"
                advice = _FOR_SEVERAL.get((self.name or "", name))
                raise InputError(f"{problem}, or {advice}" if advice else problem)
        return super().parse_args(ctx, args)


def _takes_one_value(option: TyperOption) -> bool:
    """Whether the option holds one value, as does a switch such as --report/--no-report."""
    return bool(option.secondary_opts) if option.is_flag else not option.multiple
