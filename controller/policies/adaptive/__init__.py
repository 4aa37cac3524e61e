"""The adaptive policy: an index policy that prices the whole manoeuvre, and keeps planning."""
