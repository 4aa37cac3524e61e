"""A run in sumo-gui, steered from the terminal."""
