"""Ramp meters: their control laws, their detector and their signals."""
