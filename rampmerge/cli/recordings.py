"""The command for the entries in a recording: aftermath."""

from pathlib import Path
from textwrap import fill
from typing import Annotated

import typer

from rampmerge.cli import options

_ON_SCREEN = "all", "slower", "close"


def aftermath(
    recording: Annotated[
        Path, typer.Argument(metavar="RECORDING", help="Trajectories on several lanes.")
    ],
    preset: Annotated[
        list[str] | None,
        typer.Option(help="Of drivers, or all or none. May be repeated. Left out: field-*."),
    ] = None,
    placebo: Annotated[
        float, typer.Option(metavar="SECONDS", help="By which the placebo shifts the entries.")
    ] = 30.0,
    lane: Annotated[str | None, typer.Option(help="Only entries into this lane.")] = None,
    location: Annotated[str | None, typer.Option(help="A site of NGSIM's export.")] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Save the tables and a page here.")
    ] = None,
    overwrite: options.Overwrite = False,
    as_json: options.AsJson = False,
) -> None:
    """Set the delay behind recorded entries into a lane against predictions and SUMO's drivers."""
    from rampmerge.api import aftermath as api
    from rampmerge.cli.printing import print_table
    from rampmerge.reports.tables.of_aftermath import by_group
    from scenarios.drivers import FIELD_PRESETS

    result = api.aftermath(
        recording,
        presets=preset or FIELD_PRESETS,
        placebo=placebo,
        lane=lane,
        location=location,
        out=out,
        overwrite=overwrite,
    )
    options.warn(result.warnings)
    if as_json:
        options.print_json(result.to_dict())
        return
    print(
        *(fill(line, 79, break_on_hyphens=False) for line in str(result).splitlines()), "", sep="\n"
    )
    table = by_group(result.groups[result.groups.group.isin(_ON_SCREEN)], "delay")
    print_table("The first follower's mean delay, s, with 95% intervals", table.headers, table.rows)
    print(f"Saved in {out}" if out else "--out saves every group and follower, and a page.")
