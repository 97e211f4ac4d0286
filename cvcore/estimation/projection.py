"""Least squares over the nonlinear parameters alone, with the linear ones fitted at every point (variable projection).

The best fit of a + b x^c may lie beyond c = 0 from where a search starts. On the way a and b pass through infinity,
which stops a search over all three, but the sum of squares as a function of c alone is smooth there.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from cvcore.arrays import Floats
from cvcore.estimation.criteria import Squares
from cvcore.estimation.minimise import Criterion, Local, Outcome, minimise

_SAME_SLOPES, _SAME_VALUE = 1e-6, 1e-7


def minimise_past_poles(criterion: Criterion, start: Floats) -> Outcome:
    outcome = minimise(criterion, start)
    if outcome.found or not isinstance(criterion, Squares) or np.isinf(outcome.value):
        return outcome
    is_linear = _linear_parameters(criterion, start)
    if is_linear.all() or not is_linear.any():
        return outcome
    profile = _Profile(criterion, is_linear)
    # The search over all parameters gives the verdict.
    second = minimise(criterion, profile.completed(minimise(profile, start[~is_linear]).parameters))
    return second if second.found and second.value <= outcome.value * (1 + _SAME_VALUE) else outcome


def _linear_parameters(squares: Squares, parameters: Floats) -> NDArray[np.bool_]:
    """Those that can move together without changing their own slopes."""
    slopes, is_linear = squares.slopes(parameters), np.zeros(len(parameters), bool)
    for index in range(len(parameters)):
        is_linear[index] = True
        moved = squares.slopes(parameters + is_linear * (1 + np.abs(parameters)))
        change, size = (np.linalg.norm(each[:, is_linear], axis=0) for each in (moved - slopes, slopes))
        is_linear[index] = (change < _SAME_SLOPES * size).all()
    return is_linear


@dataclass(frozen=True, eq=False)
class _Profile:
    squares: Squares
    is_linear: NDArray[np.bool_]

    def completed(self, nonlinear: Floats) -> Floats:
        parameters = np.zeros(len(self.is_linear))
        parameters[~self.is_linear] = nonlinear
        columns = self.squares.slopes(parameters)[:, self.is_linear]
        parameters[self.is_linear] = _regress(self.squares.residuals(parameters)[:, None], columns)[:, 0]
        return parameters

    def value(self, parameters: Floats) -> float:
        return self.squares.value(self.completed(parameters))

    def local(self, parameters: Floats) -> Local:
        whole = self.squares.local(self.completed(parameters))
        linear, others = whole.root[:, self.is_linear], whole.root[:, ~self.is_linear]
        slopes = others - linear @ _regress(others, linear)
        return Local(slopes, whole.residual, slopes * np.sqrt(np.mean(whole.residual**2)))


def _regress(targets: Floats, columns: Floats) -> Floats:
    units = np.linalg.norm(columns, axis=0)
    if not (np.isfinite(units.sum() + targets.sum()) and units.all()):
        return np.full((len(units), targets.shape[1]), np.nan)
    return np.asarray(np.linalg.lstsq(columns / units, targets)[0] / units[:, None])
