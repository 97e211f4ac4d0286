"""Elliott and Müller's size and power at 5%, for a mean, an MA(1) coefficient and a model with instruments.

The paper moves the true value and tests 0. The tests are invariant to a shift, so we keep it at 0 and move the null
value instead. Its rival t tests and its MA(1) model are no studies of ours, and run in this process.
"""

import math
from functools import cache, partial
from statistics import NormalDist

import numpy as np

from app.reproduce import moving_average
from app.reproduce.tables import Fields, Figure, Laboratory, Row, Table, counted, labelled
from cvcore.arrays import Floats, Integers
from cvcore.distributions.post_break import PostBreak
from cvcore.distributions.post_break.mixture import PERCENTS
from cvcore.distributions.post_break.statistics import LAST_SPLIT, CutOffs, PartialEstimates
from cvcore.procedures.post_break.in_bulk import CutOffRule
from cvcore.studies.study import Study, read_study

_ALPHA = 0.05
_USUAL = NormalDist().inv_cdf(1 - _ALPHA / 2)
# The paper's critical value for a t test that holds its level after the least-squares break date.
_CORRECTED = 4.9
_SHORT, _LONG = 143, 480
_BETAS, _DELTAS = (0, 4, -4), (1, 4, 8, 16)
_BATCH = 250


def _study(rows: int, date: str, betas: tuple[int, ...], deltas: tuple[int, ...], *changing: str) -> Fields:
    unit = 1 / math.sqrt(rows)
    return {
        "test": labelled({str(beta): {"test": "post-break", "null_value": -beta * unit} for beta in betas}),
        "prewhiten": False,
        "n_obs": rows,
        "break_at": date,
        "regimes": [1, 0],
        "direction": dict.fromkeys(changing, unit),
        "magnitude": deltas,
        "alpha": _ALPHA,
    }


def _study_of_a_mean(date: str) -> Fields:
    return {**_study(_SHORT, date, _BETAS, _DELTAS, "intercept"), "errors": "t", "df": 29, "lags": 4}


def _mean(laboratory: Laboratory, row: Row, column: str) -> Figure:
    beta, delta = map(int, column.split())
    if row["test"] == "post-break":
        return laboratory.rate(_study_of_a_mean(row["rho"]), test=str(beta), magnitude=delta)
    rejections = _rivals(row["rho"], laboratory.reps)[row["test"], beta]
    return counted(rejections[_DELTAS.index(delta)], laboratory.reps)


@cache
def _rivals(date: str, reps: int) -> dict[tuple[str, int], list[int]]:
    """The rejections of each t test and beta, at each delta, on the study's own samples."""
    experiment = Study(read_study({**_study_of_a_mean(date), "reps": reps})).experiment(0)
    assert isinstance(experiment.rule, CutOffRule)
    counts: dict[tuple[str, int], list[int]] = {}
    for estimates in map(experiment.rule.estimates, experiment.replications()):
        rules: dict[str, tuple[Integers | int, float]] = {
            "known date": (_split_at(date), _USUAL),
            "least squares": (estimates.least_squares_split, _USUAL),
            "least squares corrected": (estimates.least_squares_split, _CORRECTED),
            "last 15%": (LAST_SPLIT, _USUAL),
        }
        for name, (split, critical_value) in rules.items():
            for beta in _BETAS:
                rejects = np.abs(estimates.t(split, -beta / math.sqrt(_SHORT))) > critical_value
                counts[name, beta] = (rejects.sum(axis=0) + counts.get((name, beta), 0)).tolist()
    return counts


def _split_at(date: str) -> int:
    return int(np.searchsorted(PERCENTS, round(100 * float(date))))


def _moving_average(laboratory: Laboratory, row: Row, column: str) -> Figure:
    (after, before), date, rejections = column.split(), row["rho"], 0
    (cut_offs,) = PostBreak().critical_values(_ALPHA)
    t_cut_off = float(str(cut_offs.extras["t_critical_value"]))
    generator = np.random.default_rng(0)
    for done in range(0, laboratory.reps, _BATCH):
        shocks = generator.standard_normal((min(_BATCH, laboratory.reps - done), _LONG + 1))
        estimates = _fit_moving_averages(shocks, date, after if before == "known" else before, after)
        if before == "known":
            rejections += int((np.abs(estimates.t(_split_at(date))) > _USUAL).sum())
        else:
            rejections += int(estimates.rejects(CutOffs(cut_offs.value, t_cut_off)).sum())
    return counted(rejections, laboratory.reps)


def _fit_moving_averages(shocks: Floats, date: str, before: str, after: str) -> PartialEstimates:
    coefficients = np.where(np.arange(_LONG) < float(date) * _LONG, float(before), float(after))
    return moving_average.partial_estimates(shocks[:, 1:] + coefficients * shocks[:, :-1], PERCENTS * _LONG // 100)


def _instrumented(laboratory: Laboratory, row: Row, column: str) -> Figure:
    beta, date = column.split()
    study = {
        **_study(_LONG, date, (0, 3, -3), (1, 4, 8, 16, 32, 64), "intercept", "x1"),
        "regressors": ["constant", "ar1"],
        "regressor_ar": 0,
        "regressor_mean": 1,
        "instruments": 4,
        "coefficient": "x1",
        "covariance": "hc0",
    }
    return laboratory.rate(study, test=beta, magnitude=int(row["delta"]))


_table = partial(Table, "elliott-mueller", leading_columns=1, printed_reps=10_000, default_reps=2_000, in_percent=True)
_RIVALS = (
    "The far cells are those of the two rivals that use the least-squares break date. An independent simulation "
    "agrees with ours, and we cannot tell what the paper did otherwise."
)
_SIGN = "Power is run as printed, at psi = 0.2 after the break. The printed figures are those of psi = -0.2."

TABLES = (
    _table(
        "3", "Size and power for a mean", _mean, leading_columns=2, default_reps=5_000, in_percent=False, note=_RIVALS
    ),
    _table("4", "Size and power for an MA(1) coefficient", _moving_average, note=_SIGN),
    _table("5", "Size and power with instruments", _instrumented),
)
