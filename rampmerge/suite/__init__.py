"""The benchmark suite: what `rampmerge bench` runs, keeps and scores."""
