"""One SUMO run: start, observe, actuate, record."""
