import pytest

from tests.helpers import run
from tests.oversized import FILES, SPECS, write_case


@pytest.mark.parametrize("name", [*SPECS, *FILES])
def test_what_is_past_a_limit_is_refused_by_name(tmp_path, name):
    spec, words = write_case(tmp_path, name)
    done = run("eval", spec)
    assert done.exit_code == 2
    assert words in done.stderr
