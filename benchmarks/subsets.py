"""All 131,071 subsets of 17 variables on 180 simulated days, beside a statsmodels loop."""

import numpy as np
import statsmodels.api as sm
from measure import seconds

from pricespec.numerics.subsets import Subsets

random = np.random.default_rng(0)
inputs = random.normal(size=(180 * 24, 17))
target = inputs.sum(axis=1) + random.normal(size=len(inputs))
sampled = random.random((500, 17)) < 0.5


def ours() -> None:
    subsets = Subsets.of(inputs, target, np.arange(17))
    for criterion in ("adjr2", "aicc", "bic"):
        subsets.best(criterion)


mine = seconds(ours, repeats=3)
loop = seconds(lambda: [sm.OLS(target, sm.add_constant(inputs[:, kept])).fit().bic for kept in sampled])
loop *= 131_071 / len(sampled)
print(f"ours {mine:.3f} s; statsmodels {loop:.0f} s, extrapolated from {len(sampled)} subsets: {loop / mine:.0f} times")
