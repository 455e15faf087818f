"""Models that forecast a whole day at once, from the curves of earlier days.

| Model | Its inputs are listed in |
|---|---|
| `LEAR` | `lear.py` |
| `GP`, and the first stage of `DayGBM` | `features.py`; their weights in the kernel are in `process.py` |
| `DayNN`, and the trees of `DayGBM` | `slots.py`, which lays those features out by period and adds a few |

A *curve* is one day's values, and a *slot* is a period's place in its day. A constant marked *tuned* was chosen on the
546 days before the open benchmark's test period, in all three markets (docs/benchmarks.md).
"""
