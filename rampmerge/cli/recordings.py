"""The command for the entries in a recording: aftermath."""

from pathlib import Path
from typing import Annotated

import typer

from rampmerge.cli import options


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
    from rampmerge.reports.renderers.terminal import print_report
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
    print_report(api.aftermath_report(result))
    print(f"Saved in {out}" if out else "--out saves every group and follower, and a page.")
