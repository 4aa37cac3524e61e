"""The mathematics of the merge: no SUMO, no files."""
