"""The way in to the post-break test: its arguments and its result."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from cvcore.data.timeline import Timeline
from cvcore.declarations.common import SIMULATION_UNUSED
from cvcore.distributions.post_break import PostBreak
from cvcore.distributions.post_break.calibration import least_squares_critical_value
from cvcore.distributions.post_break.mixture import PERCENTS
from cvcore.errors import InputError
from cvcore.estimation.fitting import as_model
from cvcore.procedures.path import Path
from cvcore.procedures.post_break.declaration import POST_BREAK
from cvcore.procedures.post_break.from_model import estimate
from cvcore.procedures.post_break.given import read_estimates
from cvcore.procedures.post_break.inference import comparisons, infer
from cvcore.procedures.post_break.subsamples import Estimated
from cvcore.procedures.result import Result, decisions


def post_break(
    y: Any = None,
    X: Any = None,
    *,
    coefficient: str | None = None,
    instruments: Any = None,
    side: str | None = None,
    null_value: float | None = None,
    covariance: str | None = None,
    lags: int | None = None,
    alpha: float | None = None,
    estimator: str | None = None,
    estimates: Any = None,
    reps: int | None = None,
    seed: int | None = None,
) -> Result:
    """Elliott and Müller's test and confidence interval for a coefficient after a break at an unknown date.

    `y` is the response or a ready model. `side="pre"` asks for the value before the break. By default the null value
    is 0, the variances are Newey-West and `alpha` is 0.05. In place of a model, `estimates` takes a mapping or a
    DataFrame with pre, post, pre_variance and post_variance, at the 71 splits after 15%, ..., 85% of the rows.
    """
    test = {"coefficient": coefficient, "side": side, "null_value": null_value, "alpha": alpha}
    fitting = {"covariance": covariance, "lags": lags, "estimator": estimator}
    given = POST_BREAK.read({**test, **fitting, "estimates": estimates, "reps": reps, "seed": seed})
    settings = {**POST_BREAK.defaults, **given}
    if len(settings["alpha"]) > 1:
        raise InputError("alpha must be one level for post-break, as its interval has one. Ask once for each.", "alpha")
    if estimates is None:
        if y is None:
            raise InputError("post-break needs a model and its data, or else estimates.", "estimates")
        return _result(estimate(as_model(y, X, instruments), given), settings)
    for name, value in {"a model": y, "X": X, "instruments": instruments, **fitting}.items():
        if value is not None:
            raise InputError(
                f"estimates already holds the fits and their variances, so {name} cannot be used. Leave one out.",
                name if name in fitting else "estimates",
            )
    return _result(read_estimates(given["estimates"]), settings)


def _result(estimated: Estimated, settings: Mapping[str, Any]) -> Result:
    alphas, side, reps, seed = (settings[name] for name in ("alpha", "side", "reps", "seed"))
    alpha, origin, subsamples = float(alphas[0]), estimated.origin, estimated.subsamples
    oriented = estimated.estimates if side == "post" else estimated.estimates.reversed()
    (cut_offs,) = PostBreak(reps=reps, seed=seed).critical_values(alphas)
    inference = infer(oriented, origin, float(settings["null_value"] - Fraction(origin)), cut_offs)
    break_split = int(estimated.estimates.least_squares_split)
    # reps and seed always serve the size-corrected comparison, even where the cut-offs are published.
    about_cut_offs = tuple(notice for notice in cut_offs.warnings if notice != SIMULATION_UNUSED)
    return Result(
        test=POST_BREAK.name,
        parameters={
            "coefficient": settings.get("coefficient"),
            "side": side,
            "null_value": float(settings["null_value"]),
            **estimated.parameters,
            "alpha": alpha,
            "reps": reps,
            "seed": seed,
        },
        method=str(cut_offs.extras["method"]),
        n_obs=None if subsamples is None else len(subsamples.timeline),
        statistic=inference.statistic,
        pvalue=None,
        pvalue_uncertainty=None,
        critical_values=decisions(inference.statistic, alphas, [inference.critical_value]),
        breaks=() if subsamples is None else (subsamples.timeline.point(subsamples.splits[break_split] - 1),),
        interval=inference.interval,
        details={
            "branch": inference.branch,
            "sup_f": float(oriented.sup_f),
            "log_lr": inference.log_lr,
            "t": inference.t,
            "lr_critical_value": cut_offs.value,
            "t_critical_value": cut_offs.extras["t_critical_value"],
            "accepted": [piece._asdict() for piece in inference.accepted],
            "break_percent": int(PERCENTS[break_split]),
            "comparisons": comparisons(oriented, origin, alpha, least_squares_critical_value(alpha, reps, seed)),
            "estimates": estimated.columns(),
            "split_rows": None if subsamples is None else subsamples.timeline.rows[subsamples.splits - 1],
            **_plot_details(estimated, side),
        },
        warnings=(*estimated.warnings, *about_cut_offs, *inference.warnings),
    )


def _plot_details(estimated: Estimated, side: str) -> dict[str, object]:
    subsamples, series = estimated.subsamples, estimated.series
    if subsamples is None:
        timeline = Timeline.counting(len(PERCENTS), [f"{percent}%" for percent in PERCENTS])
        indices = np.arange(len(PERCENTS))
    else:
        timeline, indices = subsamples.timeline, subsamples.splits - 1
    if series is not None:
        return {"path": Path(timeline, np.arange(len(series)), series), "path_shows": "response"}
    return {"path": Path(timeline, indices, estimated.columns()[side]), "path_shows": "estimates"}
