"""`paper`, which repeats the paper's experiments and saves them as CSV tables and figures."""

from pathlib import Path

from rampmerge.reports.figures import paper_figures
from rampmerge.results.output_folder import output_folder
from rampmerge.runs.paper import experiments

_NAMES = ("table-1", "cost-22", "cost-40", "cost-40-alpha-0.5", "energy")
_FILES = [f"{name}.{kind}" for name in _NAMES for kind in ("csv", "png", "pdf")]


def paper(out: str | Path, *, overwrite: bool = False) -> str:
    """Repeat the paper's experiments into a folder, and say how far Table I agrees."""
    with output_folder(Path(out), _FILES, overwrite) as folder:
        table, curves, energy = (
            experiments.table_1(),
            experiments.cost_curves(),
            experiments.energy_curves(),
        )
        general = curves.alpha == 0.5
        parts = (
            curves[curves.spacing == 22],
            curves[(curves.spacing == 40) & ~general],
            curves[general],
        )
        outputs = [
            (table, paper_figures.table_figure(table)),
            *((part, paper_figures.cost_figure(part, table)) for part in parts),
            (energy, paper_figures.energy_figure(energy)),
        ]
        for name, (data, figure) in zip(_NAMES, outputs, strict=True):
            data.to_csv(folder / f"{name}.csv", index=False)
            for kind in ("png", "pdf"):
                figure.savefig(folder / f"{name}.{kind}")
    best = experiments.optimal_slots(table)
    cells = (table.published.isna() == table.equations.isna()).sum()
    return (
        f"The paper's equations agree with its Table I on feasibility in {cells} of {len(table)} "
        f"cells, and on k* in {(best.published == best.equations).sum()} of {len(best)} rows.\n"
        f"They agree with SUMO on k* in {(best.realised == best.equations).sum()} rows."
    )
