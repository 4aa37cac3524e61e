"""Road networks: building the two-road merge, and mapping lanes to distance from M."""
