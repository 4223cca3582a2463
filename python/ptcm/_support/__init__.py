"""Argument checks, files, interruption and figures."""
