"""Finding the file beside a highD or exiD recording that holds its frame rate."""

from pathlib import Path


def meta_file(tracks: Path) -> Path | None:
    """For 01_tracks.csv, the file 01_recordingMeta.csv beside it, if there is one."""
    number, is_tracks, _ = tracks.name.lower().rpartition("tracks")
    beside = sorted(tracks.parent.glob("*")) if is_tracks else []
    return next((f for f in beside if f.name.lower().startswith(f"{number}recordingmeta.")), None)
