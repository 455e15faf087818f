"""What the calls compute, and run folders read back. Nothing here formats or writes."""
