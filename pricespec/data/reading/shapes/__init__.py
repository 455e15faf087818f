"""Phase 4: any shape of table to one row for each period."""
