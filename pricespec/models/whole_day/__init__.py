"""Models that forecast a whole day at once, from the curves of earlier days."""
