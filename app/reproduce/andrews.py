"""Andrews' size and size-corrected power at 5%, with a constant and four AR(1) regressors."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from app.reproduce.tables import Fields, Figure, Laboratory, Row, Table, labelled
from cvcore.arrays import Floats
from cvcore.data.models import Regression
from cvcore.errors import InputError
from cvcore.procedures.base import PreparedTest
from cvcore.procedures.chow.reference import Reference
from cvcore.procedures.decisions import DecisionRule, Samples
from cvcore.studies.study import Study, read_study

_NAMES = ("intercept", "x1", "x2", "x3", "x4")
_DEGREES_OF_FREEDOM = {"chi-squared": 2, "t": 3}
# By m. The variants that the tables leave out are equal to these, or are dominated by them.
_SIZE_VARIANTS = {10: ("Sa", "Sb", "Sc", "Sd", "Pb", "Pd"), 5: ("Sa", "Sb", "Sc", "Sd"), 1: ("Sc", "Sd")}
_POWER_VARIANTS = {10: ("Sb", "Sd", "Pb", "Pd"), 5: ("Sb", "Sd"), 1: ("Sd",)}


class _TextbookF(DecisionRule):
    """The paper's rival: Chow's F test for the last m rows, in its predictive form where they are too few to fit."""

    def __init__(self, study: Study, test: PreparedTest, m: int) -> None:
        super().__init__(test, study.alphas)
        self._before, self._tested = study.rows - m, min(m, len(_NAMES))
        self._spare = study.rows - len(_NAMES) - self._tested
        self._critical_value = Reference(self._tested, self._spare).critical_value(study.alphas[0]).value

    def cost(self, magnitudes: int) -> float:
        return float(5e-7 * self._before)

    def in_bulk(self, samples: Samples) -> Floats:
        whole, before, after = (
            _residual_squares(samples.X[:, rows], samples.responses[:, rows])
            for rows in (slice(None), slice(self._before), slice(self._before, None))
        )
        f = (whole - before - after) / self._tested / ((before + after) / self._spare)
        return np.asarray(f[..., None] - self._critical_value)

    def alone(self, sample: Regression, seed: int, tie_breaker: float) -> Floats:
        raise InputError("The sample is fitted perfectly, so F is not finite.")


def _residual_squares(X: Floats, responses: Floats) -> Floats:
    basis = np.linalg.qr(X).Q
    return np.asarray(((responses - basis @ (basis.mT @ responses)) ** 2).sum(axis=1))


def _rate(laboratory: Laboratory, row: Row, column: str, variants: Sequence[str], change: Fields) -> Figure:
    (law, before), m = column.split(), int(row["m"])
    study = {
        "test": labelled({variant: {"test": "end-of-sample", "variant": variant} for variant in variants}),
        "m": m,
        "n_obs": int(before) + m,
        "regressors": ["constant", *["ar1"] * (len(_NAMES) - 1)],
        **dict.fromkeys(("errors", "regressor_innovations"), law),
        **dict.fromkeys(("df", "regressor_df"), _DEGREES_OF_FREEDOM.get(law)),
        **dict.fromkeys(("error_ar", "regressor_ar"), row["rho"]),
        "alpha": 0.05,
        **change,
    }
    return _rate_of_f(study, laboratory.reps) if row["test"] == "F" else laboratory.rate(study, test=row["test"])


def _rate_of_f(fields: Fields, reps: int) -> Figure:
    """What a study of chow with variant=f gives, but fitted side by side in this process, which is much faster."""
    study = Study(read_study({**fields, "reps": reps}))
    experiment = study.experiment(0)
    experiment = replace(experiment, rule=_TextbookF(study, experiment.rule.test, fields["m"]), test=None)
    found = experiment.count(experiment.correct())
    return Figure(found.rates.item(), found.uncertainties.item(), experiment.is_corrected)


def _size(laboratory: Laboratory, row: Row, column: str) -> Figure:
    return _rate(laboratory, row, column, _SIZE_VARIANTS[int(row["m"])], {"magnitude": 0})


def _power(laboratory: Laboratory, row: Row, column: str) -> Figure:
    direction = dict.fromkeys(_NAMES, 1 / math.sqrt(len(_NAMES)))
    change = {"magnitude": row["beta"], "direction": direction, "power": "size-corrected"}
    return _rate(laboratory, row, column, _POWER_VARIANTS[int(row["m"])], change)


_table = partial(Table, "andrews", printed_reps=40_000, default_reps=2_000)
_FAR_CELLS = (
    "For m = 10, rho = .8 and uniform errors, the paper seems to swap n = 100 and 250. Where no level gives a size as "
    "low as 5%, as for Pb with chi-squared errors, it takes the nearest size, and we draw lots, which costs power."
)

TABLES = (
    _table("I", "Size", _size, leading_columns=3),
    _table("II", "Size-corrected power", _power, leading_columns=4, note=_FAR_CELLS),
)
