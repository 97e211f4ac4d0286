"""The moving-estimates test of Chu, Hornik and Kuan, their (20) and (24)."""

import math
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from cvcore.distributions.moving_estimates import MovingEstimates
from cvcore.errors import InputError
from cvcore.procedures.fluctuation_tests.declaration import ME
from cvcore.procedures.fluctuation_tests.statistics import MovingEstimatesStatistic
from cvcore.procedures.fluctuation_tests.trial import Trial
from cvcore.procedures.path import Path
from cvcore.procedures.result import Result


def moving_estimates(
    y: Any,
    X: Any = None,
    *,
    h: float | None = None,
    sided: str | None = None,
    covariance: str | None = None,
    lags: int | None = None,
    null: str | None = None,
    alpha: Any = None,
    reps: int | None = None,
    seed: int | None = None,
) -> Result:
    """Test whether the estimates in some window of floor(h·T) rows stray too far from the full sample's.

    `h` defaults to 0.5, and `sided="one"` looks for an increase. X needs its own column of ones; without X the model
    is a constant mean. `details["window"]` is where the estimates stray most.
    """
    trial = Trial(
        ME, y, X, h=h, sided=sided, covariance=covariance, lags=lags, null=null, alpha=alpha, reps=reps, seed=seed
    )
    share, two_sided = trial.values["h"], trial.values["sided"] == "two"
    window = _window(share, trial.rows, trial.k)
    statistic = MovingEstimatesStatistic(trial.design, trial.scaling, window, two_sided)
    values = trial.path_of(statistic)
    if len(values) <= trial.rows - window:
        raise InputError(
            f"{trial.lost_rank(len(values), len(values) + window)}, so that window cannot be estimated. "
            "Use a larger h, or drop that regressor.",
            "h",
        )
    start = int(np.argmax(np.abs(values) if two_sided else values))
    first, last = trial.timeline.point(start), trial.timeline.point(start + window - 1)
    return trial.conclude(
        statistic,
        Path(trial.timeline, np.arange(len(values)) + (window - 1) // 2, values),
        partial(MovingEstimates, k=trial.k, h=share, sided=trial.values["sided"]),
        {"two_sided": two_sided and trial.k == 1, "window": {"rows": window, "first": first, "last": last}},
    )


def _window(h: Fraction, rows: int, k: int) -> int:
    window = math.floor(h * rows)
    if window < k:
        raise InputError(
            f"h={float(h):g} gives windows of {window} rows, too few for {k} coefficients. It needs at least "
            f"{math.ceil(k / h)} rows, and there are {rows}. Use a larger h.",
            "h",
        )
    return window
