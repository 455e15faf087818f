"""Files of many series that are too large for memory, read in batches to the same result."""
