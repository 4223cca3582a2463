"""Codes by name: notation, the catalogue and the published ones."""
