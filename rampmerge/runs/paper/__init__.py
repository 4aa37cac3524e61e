"""Reproducing the paper's experiments. published-table-1.csv is its Table I.

The paper is by Sabouni and Cassandras.
"""
