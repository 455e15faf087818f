"""Lengths of time, and the times that a file may hold."""

HOUR_SECONDS = 3600
DAY_SECONDS = 24 * HOUR_SECONDS
CHANGE_DAY_HOURS = (23, 25)
"""The lengths of the days on which a clock changes."""
LARGEST_OFFSET_MINUTES = 14 * 60  # no zone is further from UTC
FIRST_YEAR, LAST_YEAR = 1900, 2200
MOST_SERIAL_DAYS, MOST_UNIX_SECONDS = 1e5, 1e11
"""A larger number than the first is Unix time, and than the second, in milliseconds. No market's dates lie near."""
