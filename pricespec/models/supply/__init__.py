"""The price as a curve over one index of demand and supply, and what is learned around that.

In order: `drivers` sorts the series into fundamentals, neighbouring prices and fuels; `weighting` and `indices` sum
the fundamentals into indices, which are generalised net loads; `baseline` reads the price off recent history at each
index; and `correction` grows trees on what that misses, from the features that `inputs` lists.

A constant marked *tuned* was chosen on ten European zones in 2023, trained from 2022 (docs/benchmarks.md). Half-lives
are in days. A *place* is a series' position among those of `Days`, and an *age* is how many days before a delivery
day its last known prices lie.
"""
