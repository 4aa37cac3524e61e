"""The built-in policies. builtin.py lists them, and says where each one is."""
