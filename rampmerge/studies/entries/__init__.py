"""`aftermath`: the delay behind recorded entries into a lane, measured, predicted and simulated."""
