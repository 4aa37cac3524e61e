"""One run, of a scene or of traffic: setting it up, simulating it and assessing it."""
