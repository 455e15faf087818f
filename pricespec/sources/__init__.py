"""Keeping a file current from a publisher."""
