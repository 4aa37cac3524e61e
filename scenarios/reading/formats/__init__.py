"""Text, TOML and CSV files, as people and their programs save them."""
