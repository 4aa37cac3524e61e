"""The bridge to SUMO: it starts a simulation, reads the vehicles, commands the AVs and records.

This is the only package that calls TraCI or libsumo. "AL" is the paper's acceleration lane, the
shared road after the merging point M. docs/glossary.md has the other terms.
"""
