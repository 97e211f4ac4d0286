"""The score process: scores standardised by their covariance, for any source and any functional."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from cvcore.arrays import Floats
from cvcore.declarations.algorithms import SCORE_PROCESS
from cvcore.estimation.covariance import Covariance
from cvcore.nulls.statistic import Statistic
from cvcore.procedures.score_tests.functionals import ScoreFunctional
from cvcore.procedures.score_tests.sources import ScoreSource

_CELLS_HELD, _MOST_LANES = 2**17, 256
# Keeps a draw whose scores are collinear finite.
_RIDGE = 1e-14


@dataclass(frozen=True, eq=False)
class ScoreStatistic(Statistic):
    source: ScoreSource
    covariance: Covariance
    functional: ScoreFunctional

    tie_margin = 1e-10
    # In a tiny sample, some signs give a perfect fit. Such a draw shows no change.
    if_undefined = 0.0

    @property
    def identity(self) -> Mapping[str, object]:
        parts = {"scores": self.source.identity, "functional": self.functional.identity}
        return {**SCORE_PROCESS.identity(), **parts, **self.covariance.parameters}

    @property
    def rows(self) -> int:
        return len(self.source.observed)

    @property
    def lanes(self) -> int:
        return min(max(_CELLS_HELD // (len(self.source.leverage) * self.source.k), 1), _MOST_LANES)

    @property
    def cost_per_draw(self) -> float:
        rows, k = len(self.source.leverage), self.source.k
        passes = 1 + (self.covariance.name == "hac") + 4 * (not self.covariance.is_moving_sum)
        return 1e-9 * (rows * (20 + k * (15 + k) * passes) + 500 * k**2 + 2000) + self.functional.cost

    @property
    def cost_alone(self) -> float:
        return self.cost_per_draw + 2e-5 * len(self.source.leverage) * bool(self.functional.cost)

    def evaluator(self) -> Callable[[Floats], Floats]:
        return lambda errors: self.functional(self.standardised(errors))

    def standardised(self, errors: Floats) -> Floats:
        """The scores of each draw, transformed so that the covariance of their sum is the identity."""
        source, scores = self.source, self.source(errors)
        values, axes = np.linalg.eigh(self.covariances(errors, scores))
        roots = np.sqrt(np.maximum(values, _RIDGE * values[:, -1:]) + 1e-300)[:, None, :]
        whitening = (axes / roots).mT
        if self.functional.is_by_parameter:
            # Turned so that it is the symmetric inverse root in the user's coordinates. Any turn keeps the covariance.
            left, _, right = np.linalg.svd(source.to_user.T @ (axes * roots))
            whitening = left @ right @ whitening
        return np.asarray(whitening @ scores)

    def covariances(self, errors: Floats, scores: Floats) -> Floats:
        source = self.source
        if not self.covariance.is_robust:
            return source.classical_variances(errors)[:, None, None] * np.eye(source.k)
        if self.covariance.name != "hac":
            scores = scores * self.covariance.residual_scales(source.leverage, source.fitted)
        return self.covariance.long_run_sum(scores.mT, source.to_user)
