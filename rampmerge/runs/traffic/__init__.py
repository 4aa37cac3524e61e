"""Continuous traffic with many AVs, and single AVs in the user's own simulation."""
