"""Phase 5: the time columns and the clock, and from them the instant of each row."""
