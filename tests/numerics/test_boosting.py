import subprocess
import sys

SCRIPT = """
import sys
import numpy as np
from pricespec.numerics.boosting import boost
from pricespec.startup import take_over_process

take_over_process()
x = np.linspace(0, 1, 500)[:, None]
settings = dict(rate=0.3, leaves=8, leaf=5, huber=1.0, seed=0)
before = boost(x, x[:, 0], 50, **settings)(x)
assert np.abs(before - x[:, 0]).mean() < 0.03
assert "sklearn" not in sys.modules

from lightgbm import LGBMRegressor
assert LGBMRegressor(verbosity=-1).fit(x, x[:, 0]).score(x, x[:, 0]) > 0.99
assert (boost(x, x[:, 0], 50, **settings)(x) == before).all()
"""


def test_in_our_own_process_boosting_loads_no_scikit_learn_and_leaves_lightgbm_whole_for_others():
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
