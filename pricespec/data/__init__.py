"""Files and data sets to a market: a calendar, columns and their roles."""
