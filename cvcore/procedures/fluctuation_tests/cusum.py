"""The CUSUM test of Brown, Durbin and Evans, on the recursive residuals."""

from typing import Any

import numpy as np

from cvcore.distributions.cusum import Cusum
from cvcore.errors import InputError, Notice, quoted
from cvcore.procedures.fluctuation_tests.declaration import CUSUM
from cvcore.procedures.fluctuation_tests.statistics import CusumStatistic
from cvcore.procedures.fluctuation_tests.trial import Trial
from cvcore.procedures.fluctuation_tests.updating import recursive_residuals
from cvcore.procedures.path import Path
from cvcore.procedures.result import Result


def cusum(
    y: Any,
    X: Any = None,
    *,
    null: str | None = None,
    alpha: Any = None,
    reps: int | None = None,
    seed: int | None = None,
) -> Result:
    """Test whether the sum of the one-step forecast errors leaves the boundaries ±a(1 + 2t).

    The statistic is the least such `a` that holds the path. X needs its own column of ones; without X the model is a
    constant mean. `details["peak"]` is the date where the path comes nearest to a boundary, or passes it most.
    """
    trial = Trial(CUSUM, y, X, null=null, alpha=alpha, reps=reps, seed=seed)
    errors, predicted = recursive_residuals(trial.design.shifted, trial.residuals[:, None])
    if np.ptp(errors[predicted]) <= 1e-10 * np.abs(errors[predicted]).max():
        raise InputError(
            f"The recursive residuals of {quoted(trial.regression.response)} have no variation, so their sum cannot "
            "be scaled. Use fluctuation instead."
        )
    statistic = CusumStatistic(trial.design, trial.scaling)
    values, indices = trial.path_of(statistic), np.flatnonzero(predicted)
    shape, last_unpredicted = statistic.boundary_shape(len(values)), int(np.flatnonzero(~predicted)[-1])
    warnings = []
    if last_unpredicted >= trial.k:
        cause = trial.lost_rank(0, last_unpredicted)
        warnings.append(Notice("row-not-predicted", f"{cause}, so the next row has no recursive residual."))
    return trial.conclude(
        statistic,
        Path(trial.timeline, indices, values, shape),
        Cusum,
        {"two_sided": True, "peak": trial.timeline.point(indices[np.abs(values / shape).argmax()])},
        warnings,
    )
