"""The aftermath of recorded entries into a lane: measured, predicted and simulated."""
