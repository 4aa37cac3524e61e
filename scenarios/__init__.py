"""Scenarios: their keys, the files that hold them, and the drivers and vehicles that they make."""
