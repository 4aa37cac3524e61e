"""sumo-gui: its window, what we draw in it, and what the user does there."""
