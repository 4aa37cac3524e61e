"""SUMO's programs, and the files that they read and write."""
