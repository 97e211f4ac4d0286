"""Chow tests at a known date or between groups, with MacKinnon's heteroskedasticity-robust variants."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cvcore.data.arrays import columns_named
from cvcore.data.models import Regression
from cvcore.declarations.common import SIMULATION_UNUSED
from cvcore.errors import InputError, Notice
from cvcore.estimation.fitting import RegressionEstimator, as_model, prepare
from cvcore.estimation.linear import LinearEstimator
from cvcore.estimation.regressors import lag_warning, lagged_responses
from cvcore.procedures.chow.declaration import CHOW, MAX_CHOW_CELLS, MAX_CHOW_COLUMNS
from cvcore.procedures.chow.gauss_newton import GaussNewton, gauss_newton
from cvcore.procedures.chow.groups import Split, split_sample
from cvcore.procedures.chow.reference import Reference
from cvcore.procedures.chow.variants import VARIANTS, NullFit, Variant, compute_variant, fit_null
from cvcore.procedures.nulls import Verdict, against_sampler
from cvcore.procedures.path import Path
from cvcore.procedures.result import Result
from cvcore.simulation.work import expect


def chow(
    y: Any,
    X: Any = None,
    *,
    break_: object = None,
    group: Any = None,
    changing: str | Sequence[str] | None = None,
    variant: str = "hr1",
    alpha: float | Sequence[float] | None = None,
    null: str = "asymptotic",
    reps: int | None = None,
    seed: int | None = None,
) -> Result:
    """Test whether coefficients differ after `break_`, the last row of the old regime, or by `group`.

    `y` is the response, with regressors `X`, or else a `NonlinearRegression`. `group` has a value for each row: the
    name of its group, or its weight between 0 and 1 in a gradual change. `details["variants"]` has all four statistics.
    """
    options = {"changing": changing, "variant": variant, "null": null, "alpha": alpha, "reps": reps, "seed": seed}
    given = CHOW.read({"break": break_, **options})
    settings = {**CHOW.defaults, **given}
    estimator = _least_squares(y, X)
    if hasattr(group, "iloc") and hasattr(y, "iloc") and not group.index.equals(y.index):
        raise InputError("y and group have different indexes. Align them first.", "group")
    timeline, split = estimator.timeline, split_sample(estimator.timeline, given.get("break"), group)
    columns = _changing_columns(estimator, given.get("changing"))
    _announce(estimator, len(split.names), len(columns))

    fit = fit_null(estimator)
    regression = gauss_newton(fit.linearised, fit.basis, split, columns)
    chosen, table = _all_variants(settings["variant"], fit, regression, split)
    if settings["null"] == "bootstrap":
        verdict = against_sampler(chosen.statistic, chosen, given)
    else:
        verdict = _against_reference(chosen, given)
    return verdict.result(
        test=CHOW.name,
        parameters={
            "break": given.get("break"),
            "changing": [estimator.parameter_names[j] for j in columns],
            "variant": chosen.name,
            "null": settings["null"],
        },
        n_obs=len(timeline),
        breaks=split.breaks,
        details={
            "variants": table,
            "groups": [
                {"name": name, "rows": len(rows)} for name, (rows, _) in zip(split.names, split.members(), strict=True)
            ],
            "gradual": split.is_gradual,
            "coefficients": dict(zip(estimator.parameter_names, fit.coefficients.tolist(), strict=True)),
            "path": Path(timeline, np.arange(len(timeline)), fit.linearised.y),
        },
        warnings=_warnings(estimator, split, chosen, len(columns), settings["null"]),
    )


def _least_squares(y: Any, X: Any) -> RegressionEstimator:
    estimator = prepare(as_model(y, X))
    if not isinstance(estimator, RegressionEstimator) or estimator.name not in ("ols", "nls"):
        raise InputError("The Chow tests are for least squares, so they take no instruments, moments or likelihood.")
    return estimator


def _changing_columns(estimator: RegressionEstimator, changing: Sequence[str] | None) -> list[int]:
    names = estimator.parameter_names
    if changing is None:
        return list(range(len(names)))
    if isinstance(estimator, LinearEstimator):
        return columns_named(estimator.regression, changing, "changing")
    return columns_named(Regression(estimator.y, np.empty(0), names, estimator.timeline), changing, "changing")


def _announce(estimator: RegressionEstimator, groups: int, changing: int) -> None:
    rows, columns = len(estimator.timeline), groups * changing
    way_out = "Use fewer groups, or fewer terms in changing."
    MAX_CHOW_COLUMNS.check(columns, "group coefficients", way_out, "group")
    MAX_CHOW_CELLS.check(rows * columns, "rows times group coefficients", way_out, "group")
    fits = 2 if isinstance(estimator, LinearEstimator) else 8 + 2 * groups
    expect(fits * estimator.cost_per_fit + 1e-9 * columns * (rows + 2 * columns) * (100 + columns))


def _all_variants(
    wanted: str, fit: NullFit, regression: GaussNewton, split: Split
) -> tuple[Variant, dict[str, dict[str, object]]]:
    """The variant that decides, and an entry for each of the four."""
    computed, table = {}, {}
    for name in VARIANTS:
        try:
            computed[name] = variant = compute_variant(name, fit, regression, split)
        except InputError as error:
            if name == wanted:
                raise InputError(f"{error} Choose another variant than {name}.", "variant") from None
            entry: dict[str, object] = {"statistic": None, "p_value": None, "reason": str(error)}
        else:
            p_value = _reference(name, regression).p_value(variant.statistic).value
            entry = {"statistic": variant.statistic, "p_value": p_value, "reason": None}
        table[name] = {**entry, **_reference(name, regression).to_dict()}
    return computed[wanted], table


def _reference(variant: str, regression: GaussNewton) -> Reference:
    return Reference(regression.tested, regression.spare if variant == "f" else None)


def _against_reference(chosen: Variant, given: Mapping[str, Any]) -> Verdict:
    reference, alphas = _reference(chosen.name, chosen.regression), given.get("alpha", CHOW.defaults["alpha"])
    critical_values = [reference.critical_value(alpha) for alpha in alphas]
    verdict = Verdict(chosen.statistic, "exact", reference.p_value(chosen.statistic), alphas, critical_values, {})
    return replace(verdict, warnings=(SIMULATION_UNUSED,)) if "reps" in given or "seed" in given else verdict


def _warnings(estimator: RegressionEstimator, split: Split, chosen: Variant, changing: int, null: str) -> list[Notice]:
    notices = []
    smallest = min(len(rows) for rows, _ in split.members())
    if chosen.name in ("hr1", "hr2") and smallest <= 2 * changing + 2:
        notices.append(
            Notice(
                "small-group",
                f"The smallest group has {smallest} row(s), so {chosen.name.upper()} has little power: it reads "
                "a change there as a larger variance. Use variant=f, or the end-of-sample test.",
            )
        )
    if null == "bootstrap" and isinstance(estimator, LinearEstimator):
        lags = lagged_responses(estimator.regression)
        notices += [lag_warning(lags)] if lags else []
    return notices
