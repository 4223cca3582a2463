"""Devices and recordings: samples in and out."""
