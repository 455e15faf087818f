"""Models that stand for a wiring of other expressions."""
