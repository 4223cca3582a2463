"""Channels: models, taps from files, and the minimum-phase prefilter."""
