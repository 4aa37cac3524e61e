"""The policy `adaptive`, which learns how the drivers behave and keeps planning.

Unlike `index`, it prices the manoeuvre to the end of the acceleration lane. Start at policy.py, and
see docs/adaptive.md for the method.
"""
