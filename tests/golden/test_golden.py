"""Every law and test still gives its recorded numbers, seeded simulations included."""

import pytest

from tests.golden.cases import CASES, recorded

RECORDED = recorded()
# These are fitted by a search on numerical derivatives, which stops a little apart on different processors.
SEARCHED = ("curve", "moments", "likelihood")


@pytest.mark.parametrize("name", CASES)
def test_the_recorded_numbers_hold(name):
    found, tolerance = CASES[name](), 1e-5 if any(model in name for model in SEARCHED) else 1e-9
    for field, expected in RECORDED[name].items():
        is_exact = field in ("method", "breaks") or expected is None
        assert found[field] == (expected if is_exact else pytest.approx(expected, rel=tolerance)), field
