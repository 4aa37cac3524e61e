"""The cooperative policy: an index policy for a stream of vehicles, which signals and talks."""
