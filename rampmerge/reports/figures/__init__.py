"""Figures, drawn with the object API of matplotlib: no window, no global state."""
