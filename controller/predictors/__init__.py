"""The predictors of the disruption that a merge will cause. registry.py declares them."""
