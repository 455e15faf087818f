"""Models that fit their member to a transformed price, and transform its forecast back."""
