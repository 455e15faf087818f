"""Runs a graph over origins: what each node depends on, in what order it runs, and on which worker."""
