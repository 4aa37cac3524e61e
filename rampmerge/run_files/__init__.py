"""The data files of one run, written and read back."""
