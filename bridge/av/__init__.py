"""One AV in a running simulation: what it sees, and how it is commanded."""
