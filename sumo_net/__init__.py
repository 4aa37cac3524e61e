"""Road networks: building the two-road one, finding merges in any other, and mapping them."""
