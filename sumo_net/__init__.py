"""SUMO road networks: reading them, finding their merges and routes, and the built-in one.

`network` reads a file, `merge_search` finds each `Merge` in it, and `mapping` turns one merge into
a `MergeMap`, in which every lane has a distance from the merging point M.
"""
