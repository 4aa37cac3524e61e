"""One AV among a few HDVs, measured against the same scene without it."""
