"""Whose predictions are shown. A run's page reads this too, so it imports nothing heavy."""

PREDICTORS = {"predicted": "Paper"}
"""The prefix of each predictor's columns, and its label."""
