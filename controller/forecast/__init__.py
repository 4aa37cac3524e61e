"""Our prediction of the disruption that a merge will cause."""
