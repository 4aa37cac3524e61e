"""One scene: a few vehicles, placed exactly and recorded at every step."""
