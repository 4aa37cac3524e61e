"""Traffic counts as road agencies export them. docs/counts.md describes the formats.

`files` turns a file into sheets of text, and `series` a sheet into one series of readings for each
detector, lane and quantity. `intervals` puts all series on the same intervals, `gaps` fills what is
missing, and `places` adds the series up by edge. `loading` calls these in turn.
"""
