"""How a p-value is printed."""

import numpy as np
import pytest

import cvcore
from cvcore.digits import p_value_text, p_value_with_error


@pytest.mark.parametrize(
    ("bound", "text"),
    [(1 / 100_001, "0.00001"), (1 / 1000, "0.001"), (1 / 200, "0.005"), (1 / 301, "0.0034"), (1e-300, "1e-300")],
)
def test_a_bound_is_rounded_up_and_has_no_error(bound, text):
    assert p_value_with_error(bound, bound, True, "simulation") == f"< {text}"


def test_small_p_values_stay_in_decimals_down_to_a_millionth():
    assert p_value_with_error(3e-5, 1.73e-5, False, "simulation") == "0.00003 (s.e. 0.000017)"
    assert [p_value_text(p) for p in (1.0, 0.0341, 2.3e-6, 3.14e-12)] == ["1.0", "0.034", "0.0000023", "3.1e-12"]


def test_a_summary_lists_its_breaks_and_bounds_its_p_value():
    y = np.repeat([0, 9, 0, 9], 20) + np.sin(np.arange(80) ** 2)
    summary = cvcore.sup_f(y, breaks=3, null="finite-sample", reps=999).summary()
    assert "with breaks after row 20, row 40 and row 60" in summary
    assert "(p < 0.001)" in summary and "  < 0.001\n" in summary


def test_a_window_beyond_all_others_has_a_bound_and_not_zero():
    y = np.sin(np.arange(103) ** 2) + 9 * (np.arange(103) > 100)
    assert "(p < 0.01)" in cvcore.end_of_sample(y, m=2).summary()
