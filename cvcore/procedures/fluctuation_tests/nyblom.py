"""Nyblom's L: the mean over t of Sₜ'V⁻¹Sₜ, where Sₜ is the running sum of the scores and V the covariance of all."""

from functools import partial
from typing import Any

import numpy as np

from cvcore.distributions.nyblom import Nyblom
from cvcore.procedures.fluctuation_tests.declaration import NYBLOM
from cvcore.procedures.fluctuation_tests.statistics import NyblomStatistic
from cvcore.procedures.fluctuation_tests.trial import Trial
from cvcore.procedures.path import Path
from cvcore.procedures.result import Result


def nyblom(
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
    """Test constant coefficients against ones that drift as a random walk.

    `covariance="hc0"` gives Hansen's form, without his term for the variance. X needs its own column of ones; without
    X the model is a constant mean. The statistic is the mean of `details["path"]`.
    """
    trial = Trial(NYBLOM, y, X, covariance=covariance, lags=lags, null=null, alpha=alpha, reps=reps, seed=seed)
    statistic = NyblomStatistic(trial.design, trial.scaling)
    values = trial.path_of(statistic)
    return trial.conclude(
        statistic,
        Path(trial.timeline, np.arange(trial.rows), values),
        partial(Nyblom, k=trial.k),
        {"two_sided": False, "peak": trial.timeline.point(int(values.argmax()))},
    )
