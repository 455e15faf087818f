"""Studies of the data and the variables that involve no backtest."""
