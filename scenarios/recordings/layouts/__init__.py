"""The kinds of file that a recording may be. Each is read into the rows of one lane."""
