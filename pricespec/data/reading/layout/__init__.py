"""Phase 3: where the tables of a sheet are, and what their columns are called."""
