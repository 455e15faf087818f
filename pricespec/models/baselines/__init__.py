"""Rules with nothing to estimate."""
