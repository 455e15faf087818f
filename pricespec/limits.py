"""Bounds on untrusted input, each far above real use."""

SPEC_BYTES = 256 * 1024
SPEC_VALUES = 10_000  # counted after YAML aliases are expanded
INCLUDED_FILES = 50
NESTING = 32
EXPRESSION_CHARACTERS = 10_000
GRAPH_NODES = 2_000
GRAPH_TERMS = 5_000  # terms visited, counted after references are expanded
CATEGORIES = 100  # different words in one column
WINDOWS = 100
ALTERNATIVES = 100  # models that one expression stands for
PRODUCTS = 100  # blocks, and events
QUANTILE_LEVELS = 199  # every half per cent
SCENARIOS = 10_000
SCENARIO_ROWS = 20_000_000  # in one table
HORIZON_PERIODS = 10_000
LAG_PERIODS = 1_000_000  # any length in an expression: a lag, a window, a look-back
GRID_PERIODS = 10_000_000
DECOMPRESSED_BYTES = 2 * 1024**3
DECOMPRESSED_RATIO = 100  # times the archive's own size
DECOMPRESSED_FLOOR = 64 * 1024**2  # what any archive may unpack to, whatever its ratio
DOCUMENT_BYTES = 128 * 1024**2  # one JSON or XML file
EMPTY_CELLS = 2_000_000  # in a table that is less than a tenth filled
