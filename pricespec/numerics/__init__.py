"""Array-only kernels. They know nothing of specs, calendars or models."""
