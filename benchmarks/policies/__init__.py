"""How well, and how safely, the policies drive."""
