"""Turns what the user gives as a policy (a name, a file or an object) into one that can drive.

The built-in policies themselves are in controller/policies.
"""
