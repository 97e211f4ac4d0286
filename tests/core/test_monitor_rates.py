"""How often the default monitor raises a false alarm, and how it compares with strucchange's."""

import numpy as np
import pytest

from tests.watched_series import STABLE, alarm_rows, by_mefp, series, shifted

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("name", STABLE)
def test_false_alarms_stay_near_their_rate(name):
    # 8%, and two and a half standard errors.
    assert 0.01 < np.isfinite(alarm_rows(STABLE[name].call, series(name, 400))).mean() < 0.114


@pytest.mark.parametrize("name", ["AR(1) errors, 0.5", "The same, on a regressor"])
def test_csw_gives_the_alarms_of_mefp(name):
    data, design = series(name, 60), STABLE[name]
    ours = alarm_rows({**design.call, "null": "asymptotic", "detector": "residuals", "boundary": "csw"}, data)
    assert np.isfinite(ours).sum() > 5 and ours.tolist() == by_mefp(design.in_r, data).tolist()


def test_a_late_shift_is_found_sooner_than_by_mefp():
    data = shifted(150, 300)
    assert np.median(alarm_rows({"y": "y ~ 1", "horizon": 5}, data)) < np.median(by_mefp("y ~ 1", data))
