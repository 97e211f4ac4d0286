"""The data of a statsmodels OLS model or fit, read by its attributes: statsmodels is not imported."""

from dataclasses import replace
from typing import Any

import numpy as np

from cvcore.data.arrays import as_regression, constant_warnings
from cvcore.data.formulas.observations import dropped_rows
from cvcore.data.frames import Origin, labels_of
from cvcore.data.models import Regression
from cvcore.data.table import Table
from cvcore.errors import InputError, Notice


def is_fit(y: object) -> bool:
    return not hasattr(y, "__array__") and (hasattr(y, "endog") or hasattr(y, "model") or hasattr(y, "fit"))


def read_fit(fit: Any) -> tuple[Regression, Table, Origin, list[Notice]]:
    """The table has only the labels. Rows keep the numbers that they had before the fit dropped any."""
    model = getattr(fit, "model", fit)
    kinds, name = {each.__name__ for each in type(model).__mro__}, type(model).__name__
    if "Regularized" in type(fit).__name__:
        kinds, name = set(), f"regularized {name}"
    if "OLS" not in kinds and not ("WLS" in kinds and np.ptp(model.weights) == 0):
        raise InputError(
            f"y is a {name} model, and only a statsmodels OLS is taken as it is. Give a formula and data.", "y"
        )
    dropped = np.sort(np.array(getattr(model.data, "missing_row_idx", ()), dtype=np.int64))
    rows = np.delete(np.arange(len(model.endog) + len(dropped)), dropped)
    formula = getattr(model.data, "design_info", None) or getattr(model.data, "model_spec", None)
    slices = getattr(formula, "term_name_slices", None) or getattr(formula, "term_slices", {})
    index, total = model.data.row_labels, len(rows) + len(dropped)
    table = Table({}, rows, labels_of(index, rows))
    regression = replace(
        as_regression(model.endog, model.exog),
        names=tuple(map(str, model.exog_names)),
        timeline=table.timeline(np.arange(len(rows))),
        response=str(model.endog_names),
        terms={str(term): tuple(range(part.start, part.stop)) for term, part in slices.items()},
    )
    warnings = dropped_rows(dropped) + ([] if formula else constant_warnings(regression.X))
    if (covariance := getattr(fit, "cov_type", "nonrobust")) != "nonrobust":
        message = f"The fit's cov_type, {covariance}, is not carried over. The test uses its own option covariance."
        warnings.append(Notice("fit-covariance-unused", message))
    # The fit has lost the labels of dropped rows. Each borrows a neighbour's, which is never read.
    padded = None if index is None else index[np.searchsorted(rows[:-1], np.arange(total))]
    return regression, table, Origin(padded, total), warnings
