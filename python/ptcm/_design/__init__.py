"""The search for good schemes, and the catalogue that it produces."""
