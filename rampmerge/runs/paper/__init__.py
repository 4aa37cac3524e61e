"""The paper's experiments, again. published-table-1.csv is Sabouni and Cassandras's Table I."""
