"""A prepared study, what the calls compute from it, and run folders read back. Nothing here formats or writes."""
