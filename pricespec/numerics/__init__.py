"""Array-only kernels. They know nothing of specs, calendars or models.

A kernel that stands in for a library says why, and which test compares the two. Its times are processor time on one
core of the machine of docs/benchmarks.md.
"""
