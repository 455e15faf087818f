"""Phase 2: each format, to rows of cells or straight to a table."""
