"""The phrases by which a warning's cause is known, shared by the code that words it and the code that sorts it.

Warnings are plain text, since they pass through the cache and run.json. The phrases about a single column are in
`data/column_notes.py`.
"""

from pricespec.data.column_notes import LEFT_OUT

STALE_PRICES = "the data is stale"
ESTIMATED = "so an estimate was used"
UNMOVED = "the what-if does not move"
LEFT_OUT_AT = f"{LEFT_OUT} at"

# In the lines that sum up many columns:
COLUMNS_LEFT_OUT = f"and {LEFT_OUT}"
COLUMNS_WITH_GAPS = "with gaps"
COLUMNS_STALE = "long without a new value"
COLUMNS_SUSPECT = "unlikely zeros or flat lines"
