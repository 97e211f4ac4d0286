"""The robust statistic with quadratic-spectral weights or prewhitening, partition by partition.

Neither is a running sum: the vector autoregression and the bandwidth are fitted anew to each partition's scores. In the
F form those are the scores of the regression on X and the break dummies, and in the LM form those of the dummies alone,
once X is taken out of them.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cvcore.arrays import Floats, Integers
from cvcore.procedures.f_tests.sandwich import Sandwich, quadratic_forms
from cvcore.procedures.f_tests.search import lanes_within

_CHUNK_CELLS = 2**17


@dataclass(frozen=True, eq=False)
class KernelSandwich(Sandwich):
    # The regressors as the user gave them, which the bandwidth depends on.
    X: Floats

    @property
    def lanes(self) -> int:
        return lanes_within(_CHUNK_CELLS, self.design.rows * self._width)

    def cost(self, lanes: int) -> float:
        r, width = self.restrictions, self._width
        each = 4 * width + self.covariance.prewhiten * width * (4 + width / 2) + 12 * r
        each += (self.covariance.kernel == "qs") * (50 + 10 * r + 8 * width)
        per_response = self.design.rows * each + 1500 + 100 * width**2
        return self.candidates.count * (self.design.rows * (60 + 60 * width) + lanes * per_response) * 1e-9

    def statistics(self, responses: Floats) -> Iterator[tuple[Integers, Floats]]:
        residuals, r = np.ascontiguousarray(self.design.residuals(responses).T), self.restrictions
        for partitions in self.candidates.partitions(_CHUNK_CELLS // (residuals.size * self._width) + 1):
            # Partitions by responses by columns by rows, so that each series is contiguous.
            regressors = self._directions(partitions).mT
            sums, errors = residuals @ regressors.mT, residuals[None]
            if self.form == "f":
                errors = residuals - sums @ regressors
                basis = np.broadcast_to(self.design.basis.T, (len(partitions), *self.design.basis.T.shape))
                regressors = np.concatenate((regressors, basis), axis=1)
            scores = np.ascontiguousarray(regressors)[:, None] * errors[:, :, None]
            to_user = (regressors @ self._user_columns(partitions))[:, None]
            meat = self.covariance.long_run_sum(scores.mT, to_user, slice(r)).reshape(-1, r, r)
            statistics = np.empty(len(meat))
            quadratic_forms(meat.transpose(1, 2, 0).copy(), sums.reshape(-1, r).T.copy(), statistics)
            yield partitions, statistics.reshape(len(partitions), -1)

    @property
    def _width(self) -> int:
        return self.restrictions + self.design.width * (self.form == "f")

    def _user_columns(self, partitions: Integers) -> Floats:
        """For each partition, the changing regressors in each regime after the first; and in the F form, X."""
        rows, count = np.arange(self.design.rows), len(partitions)
        regimes = np.sum(partitions[:, None, :] <= rows[:, None], axis=2)
        inside = regimes[..., None] == np.arange(1, partitions.shape[1] + 1)
        dummies = (inside[..., None] * self.design.changing[:, None, :]).reshape(count, len(rows), -1)
        if self.form != "f":
            return np.asarray(dummies)
        return np.concatenate((dummies, np.broadcast_to(self.X, (count, *self.X.shape))), axis=2)
