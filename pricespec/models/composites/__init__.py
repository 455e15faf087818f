"""Models that stand for a combination of other expressions."""
