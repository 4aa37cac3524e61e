"""The `calibrate` command."""

from dataclasses import astuple
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from rampmerge.cli import options
from rampmerge.cli.progress import progress_of_runs

if TYPE_CHECKING:
    from rampmerge.calibration.calibrating import CalibrationResult
    from rampmerge.calibration.drivers import DriverFit


def calibrate(
    folder: Annotated[Path, typer.Argument(metavar="DIR|FILE", help="A study, or a recording.")],
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Left out: DIR/calibration.toml, or NAME-drivers.toml."),
    ] = None,
    merges: Annotated[int, typer.Option(min=1, help="Use at most this many.")] = 1200,
    jobs: options.Jobs = None,
    lane: Annotated[str | None, typer.Option(help="Of a recording.")] = None,
    location: Annotated[str | None, typer.Option(help="In NGSIM's export.")] = None,
    overwrite: options.Overwrite = False,
    as_json: options.AsJson = False,
) -> None:
    """Fit the predictions to a study's drivers, or SUMO's drivers to a recording."""
    from rampmerge.api import calibration as api
    from rampmerge.calibration.drivers import DriverFit

    with progress_of_runs() as progress:
        result = api.calibrate(
            folder,
            out=out,
            merges=merges,
            jobs=jobs,
            overwrite=overwrite,
            progress=progress,
            lane=lane,
            location=location,
        )
    if isinstance(result, DriverFit):
        options.warn(result.warnings)
    if as_json:
        options.print_json(result.to_dict())
        return
    if isinstance(result, DriverFit):
        _print_driver_fit(result)
    else:
        _print_calibration(result)


def _print_driver_fit(result: "DriverFit") -> None:
    from rampmerge.reports.labels import number
    from rampmerge.reports.renderers.terminal import print_table
    from rampmerge.reports.tables.table import Table

    errors = [[s.drivers, number(s.gap_error), number(s.speed_error)] for s in result.scores]
    title = f"Root mean square error in SUMO, over {result.stretches[1]} held-out stretches"
    print_table(Table(("drivers", "gap, m", "speed, m/s"), errors).titled(title))
    values = ", ".join(f"{name} {value:g}" for name, value in result.parameters.items())
    print(f"Fitted: preset {result.preset} with {values}; spread {result.spread:g}")
    print(f"Saved {result.file}; name it as drivers.file in a scenario")


def _print_calibration(result: "CalibrationResult") -> None:
    from rampmerge.reports.labels import number
    from rampmerge.reports.renderers.terminal import print_table
    from rampmerge.reports.tables.table import Table

    headers = "merges", "delay\nerror, s", "energy\nerror", "delay\ncovered", "energy\ncovered"
    rows = [
        [s.policy, _label(s.predictor), s.merges, *(number(x, 3) for x in astuple(s)[3:])]
        for s in result.scores
    ]
    title = "Mean absolute error at the AL's end, on held-out merges with disruption"
    print_table(Table(("policy", "predictor", *headers), rows).titled(title, (0, 1)))
    print(f"The paper's constants: u_bar {result.u_bar}, gamma {result.gamma}, beta {result.beta}")
    print(f"Saved {result.file}; name it as calibration.file in a scenario")


def _label(predictor: str) -> str:
    """A predictor of `calibrate`, such as "ours, fitted", as tables name it."""
    from controller.predictors.registry import SIDE_BY_SIDE

    name, comma, variant = predictor.partition(",")
    labels = {each.accuracy_name: each.label for each in SIDE_BY_SIDE}
    return labels[name.capitalize()].lower() + comma + variant
