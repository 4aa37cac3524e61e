"""Whose predictions are shown. A run's page reads this too, so it imports nothing heavy."""

PREDICTORS = {"predicted": "Paper", "forecast": "Ours"}
"""The prefix of each predictor's columns, and its label."""

DISRUPTED = 0.1
"""The delay, s, or extra energy, m^2/s^3, at the AL's end from which an HDV counts as disrupted."""
