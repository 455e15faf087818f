"""Models that work on the forecasts of their members."""
