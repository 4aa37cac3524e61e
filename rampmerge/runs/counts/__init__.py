"""Traffic from counts on the user's network, and how well a run meets them."""
