"""The `paper` command."""

from rampmerge.cli import options


def paper(out: options.OutFolder, overwrite: options.Overwrite = False) -> None:
    """Repeat the paper's experiments."""
    from rampmerge.experiments import writing

    print(writing.paper(out, overwrite=overwrite))
    print(f"Saved in {out}")
