"""The file beside a recording that is read with it."""

from pathlib import Path


def meta_file(tracks: Path) -> Path | None:
    """highD and exiD keep the frame rate of 01_tracks.csv in 01_recordingMeta.csv."""
    number, is_tracks, _ = tracks.name.lower().rpartition("tracks")
    beside = sorted(tracks.parent.glob("*")) if is_tracks else []
    return next((f for f in beside if f.name.lower().startswith(f"{number}recordingmeta.")), None)
