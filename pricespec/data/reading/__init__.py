"""Read market files as operators publish them. The stages are general, and run in this order:

containers, decoding, delimited and documents, layout, reshape, time_columns, stamps, timeline, numbers, duplicates.
"""
