"""The policy `cooperative`, which signals, takes short gaps, and asks connected AVs for room.

Start at policy.py, and see docs/cooperative.md for the equations.
"""
