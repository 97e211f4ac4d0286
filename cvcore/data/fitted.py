"""The data or the scores of a statsmodels model or fit, read by its attributes: statsmodels is not imported."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from cvcore.arrays import Floats, Integers
from cvcore.data.arrays import as_matrix, as_regression, constant_warnings
from cvcore.data.formulas.observations import dropped_rows
from cvcore.data.frames import Origin, labels_of
from cvcore.data.models import Regression
from cvcore.data.table import Table
from cvcore.declarations.model import Family
from cvcore.errors import InputError, Notice

_FAMILIES: dict[str, Family] = {"Logit": "logit", "Probit": "probit", "Poisson": "poisson"}
_GLM_FAMILIES: dict[tuple[str, str], Family] = {
    ("Binomial", "Logit"): "logit",
    ("Binomial", "Probit"): "probit",
    ("Poisson", "Log"): "poisson",
}


class Fitted(NamedTuple):
    regression: Regression
    # Only the labels. Rows keep the numbers that they had before the fit dropped any.
    table: Table
    origin: Origin
    warnings: list[Notice]
    family: Family | None
    row_weights: Floats | None
    # Whether the regression's X holds the fit's scores, and its y nothing.
    has_scores: bool


def is_fit(y: object) -> bool:
    return not hasattr(y, "__array__") and (hasattr(y, "endog") or hasattr(y, "model") or hasattr(y, "fit"))


def read_fit(fit: Any) -> Fitted:
    """A model that cvcore can fit itself is read as its data, so that every test takes it."""
    model = getattr(fit, "model", fit)
    kinds, name = {each.__name__ for each in type(model).__mro__}, type(model).__name__
    is_penalised = "Regularized" in type(fit).__name__ or type(fit).__name__.startswith("L1")
    family = _family(model)
    has_scores = "WLS" not in kinds and not family
    if is_penalised or (has_scores and not hasattr(model, "score_obs")):
        raise InputError(
            f"y is a {'regularized ' * is_penalised}{name} model. Of statsmodels' fits, only OLS, WLS and those whose "
            "score_obs sums to zero are taken as they are. Give a formula and data, or the scores.",
            "y",
        )
    dropped = np.sort(np.array(getattr(model.data, "missing_row_idx", ()), dtype=np.int64))
    rows = np.delete(np.arange(len(model.endog) + len(dropped)), dropped)
    index, total, warnings = model.data.row_labels, len(rows) + len(dropped), dropped_rows(dropped)
    # The fit has lost the labels of dropped rows. Each borrows a neighbour's, which is never read.
    padded = None if index is None else index[np.searchsorted(rows[:-1], np.arange(total))]
    table = Table({}, rows, labels_of(index, rows))
    if has_scores:
        regression, kept = _scores(fit, warnings)
        table = table.take(kept)
    else:
        regression = _regression(model, warnings)
    if (covariance := getattr(fit, "cov_type", "nonrobust")) not in ("nonrobust", "opg", "approx"):
        message = f"The fit's cov_type, {covariance}, is not carried over. The test uses its own option covariance."
        warnings.append(Notice("fit-covariance-unused", message))
    weights = np.asarray(model.weights, float) if "WLS" in kinds and np.ptp(model.weights) else None
    regression = replace(regression, timeline=table.timeline(np.arange(table.n_rows)))
    return Fitted(regression, table, Origin(padded, total), warnings, family, weights, has_scores)


def _family(model: Any) -> Family | None:
    extras = [getattr(model, name, None) for name in ("offset", "exposure")]
    weights = [getattr(model, name, 1) for name in ("freq_weights", "var_weights", "n_trials")]
    if any(each is not None for each in extras) or any(np.any(np.not_equal(each, 1)) for each in weights):
        return None
    if type(model).__name__ == "GLM":
        return _GLM_FAMILIES.get((type(model.family).__name__, type(model.family.link).__name__))
    return _FAMILIES.get(type(model).__name__)


def _regression(model: Any, warnings: list[Notice]) -> Regression:
    formula = getattr(model.data, "design_info", None) or getattr(model.data, "model_spec", None)
    slices = getattr(formula, "term_name_slices", None) or getattr(formula, "term_slices", {})
    regression = replace(
        as_regression(model.endog, model.exog),
        names=tuple(map(str, model.exog_names)),
        response=str(model.endog_names),
        terms={str(term): tuple(range(part.start, part.stop)) for term, part in slices.items()},
    )
    warnings += [] if formula else constant_warnings(regression.X)
    return regression


def _scores(fit: Any, warnings: list[Notice]) -> tuple[Regression, Integers]:
    """And the indices of the rows that they belong to."""
    if not hasattr(fit, "params"):
        raise InputError(f"y is a {type(fit).__name__} model that has not been fitted. Give model.fit().", "y")
    model, estimates = fit.model, np.asarray(fit.params).ravel(order="F")
    values = as_matrix(model.score_obs(estimates), "score_obs")
    names = [str(name) for name in getattr(model, "param_names", None) or model.data.param_names or ()]
    if len(names) != values.shape[1]:
        names = [f"parameter{j + 1}" for j in range(values.shape[1])]
    free = [j for j, name in enumerate(names) if name not in getattr(fit, "fixed_params", ())]
    # The first rows of a state-space model only start its filter, and are no part of the likelihood.
    if burn := int(getattr(fit, "loglikelihood_burn", 0)):
        warnings.append(Notice("rows-dropped", f"The first {burn} row(s) only start the filter, and were left out."))
    values = values[burn:, free]
    scores = replace(as_regression(np.zeros(len(values)), values), names=tuple(names[j] for j in free), response="")
    return scores, np.arange(len(model.endog) - len(values), len(model.endog))
