"""Whether the drivers, the predictions and the statistics can be trusted."""
