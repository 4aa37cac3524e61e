"""Recorded traffic: reading it, cleaning it, and making scenes of it."""
