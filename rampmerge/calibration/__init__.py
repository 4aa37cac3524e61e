"""`calibrate`: fitting the predictors to a study's drivers, or SUMO's drivers to a recording."""
