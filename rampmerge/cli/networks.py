"""The `merges` command."""

import sys
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from rampmerge.cli import options
from scenarios.errors import InputError

_PICTURES = (".png", ".pdf", ".svg")


def merges(
    network: Annotated[Path, typer.Argument(metavar="NET", help="A .net.xml(.gz) or .sumocfg.")],
    ramp: Annotated[
        str | None, typer.Option(metavar="EDGE", help="Print only a scenario for this merge.")
    ] = None,
    counts: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A file of counts, for the demand.")
    ] = None,
    detectors: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The edge that each detector counts.")
    ] = None,
    picture: Annotated[
        Path | None, typer.Option("--map", metavar="FILE", help="Draw them: .png, .pdf or .svg.")
    ] = None,
    overwrite: options.Overwrite = False,
    as_json: options.AsJson = False,
) -> None:
    """List the merges in your own network."""
    from rampmerge.reports.renderers.terminal import print_table
    from rampmerge.reports.tables.of_network import merges_found
    from rampmerge.results.output_folder import check_free_file
    from rampmerge.runs.sites import listing
    from scenarios.reading.bundle import bundled_path
    from sumo_net.network import open_network

    if as_json and ramp is not None:
        raise InputError("--ramp prints a scenario, which is not JSON; leave one of the two out")
    found = listing.merges(network, counts, detectors)
    scenario = None if ramp is None else listing.starting_scenario(network, ramp, counts, detectors)
    if picture is not None:
        from rampmerge.reports.figures.map_figure import map_figure

        if picture.suffix.lower() not in _PICTURES:
            raise InputError(f"--map {picture}: end the name in {' or '.join(_PICTURES)}")
        check_free_file(picture, overwrite, "--map")
        map_figure(open_network(bundled_path(str(network))), found).savefig(picture)
        print(f"Saved {picture}", file=sys.stderr)
    if as_json:
        options.print_json([asdict(merge) for merge in found])
    elif scenario:
        print(scenario, end="")
    else:
        print_table(merges_found(found), width=1000)  # Never wrapped, so that ids can be copied.
        for merge in found:
            if merge.problem:
                print(f"{merge.ramp} {merge.problem}: there is no merge to control.")
        if best := listing.best_start(found):
            print("A scenario to start from; --ramp EDGE prints one alone:\n")
            print(listing.starting_scenario(network, best.ramp, counts, detectors), end="")
