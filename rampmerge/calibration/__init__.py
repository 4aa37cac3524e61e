"""Fitting the paper's estimate of disruption, and our predictor, to the drivers of a study."""
