"""Continuous traffic: many AVs, and what all vehicles spend around the merge."""
