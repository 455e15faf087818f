"""Models that learn from variables."""
