"""YAML to a validated spec that remembers where each value was written."""
