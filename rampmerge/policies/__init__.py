"""Policies by name, and the user's own."""
