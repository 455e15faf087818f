"""JSON and XML, as trees of dicts and lists, to tables.

`runs` walks a tree for records that stand together, `groups` gathers the runs of each table, and `tables` gives them
columns and names.
"""
