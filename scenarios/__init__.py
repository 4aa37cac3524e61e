"""What is simulated: the schema, bundled TOML files, driver presets and random scenes."""
