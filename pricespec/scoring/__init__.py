"""From forecasts and prices to scores and significance tests."""
