"""Runs a graph over origins: what each node needs, in what order, and on which worker."""
