"""Results as users get them: with short forms, plots and DataFrames."""
