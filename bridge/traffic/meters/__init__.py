"""Ramp meters: their laws, their detector and their signals."""
