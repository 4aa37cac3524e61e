"""Where a scenario takes place, and how it is fitted to that road."""
