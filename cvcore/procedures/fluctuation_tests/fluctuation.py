"""The fluctuation test of Ploberger, Krämer and Kontrus, scaled as the moving-estimates test is."""

from functools import partial
from typing import Any

import numpy as np

from cvcore.distributions.fluctuation import Fluctuation
from cvcore.errors import InputError, Notice
from cvcore.procedures.fluctuation_tests.declaration import FLUCTUATION
from cvcore.procedures.fluctuation_tests.statistics import FluctuationStatistic
from cvcore.procedures.fluctuation_tests.trial import Trial
from cvcore.procedures.path import Path
from cvcore.procedures.result import Result

# A bridge seldom peaks this early, so the limit law still holds for a path that leaves this share out.
_LATEST_START = 0.15


def fluctuation(
    y: Any,
    X: Any = None,
    *,
    covariance: str | None = None,
    lags: int | None = None,
    null: str | None = None,
    alpha: Any = None,
    reps: int | None = None,
    seed: int | None = None,
) -> Result:
    """Test whether the estimates on the rows up to some date stray too far from the full sample's.

    X needs its own column of ones. Without X the model is a constant mean, and this is the OLS-CUSUM test.
    `details["peak"]` is the date where they stray most.
    """
    trial = Trial(FLUCTUATION, y, X, covariance=covariance, lags=lags, null=null, alpha=alpha, reps=reps, seed=seed)
    statistic = FluctuationStatistic(trial.design, trial.scaling)
    values = trial.path_of(statistic)
    start = trial.rows - len(values)
    warnings = _late_start(trial, start)
    return trial.conclude(
        statistic,
        Path(trial.timeline, np.arange(start, trial.rows), values),
        partial(Fluctuation, k=trial.k),
        {"two_sided": trial.k == 1, "peak": trial.timeline.point(start + int(np.abs(values).argmax()))},
        warnings,
    )


def _late_start(trial: Trial, start: int) -> list[Notice]:
    if start < trial.k:
        return []
    cause = trial.lost_rank(0, start)
    if start > min(max(_LATEST_START * trial.rows, 2 * trial.k), trial.rows - 2):
        raise InputError(f"{cause}, so there are no estimates on those rows. Drop that regressor, or use cusum.")
    return [Notice("late-start", f"{cause}, so the recursive estimates start after that.")]
