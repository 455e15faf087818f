"""Models of the series on its own past."""
