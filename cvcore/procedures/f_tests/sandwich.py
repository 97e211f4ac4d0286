"""The robust statistic, partition by partition, in O(T) for each.

Let D be an orthonormal basis of what the break dummies add to the regressors, and u the null residuals. The statistic
is s'M⁻¹s, with s = D'u and M the long-run sum of the rows of D times residuals: those of the model with the breaks in
the F form, which is the sandwich Wald statistic, and u in the LM form, which is MacKinnon's.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from cvcore.arrays import Floats, Integers
from cvcore.compiled import kernel
from cvcore.estimation.covariance import Covariance
from cvcore.estimation.moving_sums import add_long_run_sums
from cvcore.numerics.vector_math import fma
from cvcore.procedures.f_tests.declaration import MAX_ROBUST_ROWS
from cvcore.procedures.f_tests.search import UNBOUNDED, Search, lanes_within

_CHUNK_CELLS = 2**17
# What is left of a variance, relative to its size, when it counts as zero.
_VANISHED = 1e-13


@dataclass(frozen=True, eq=False)
class RobustSearch(Search):
    covariance: Covariance

    @property
    def null_leverage(self) -> Floats:
        return np.asarray(np.einsum("tj,tj->t", self.design.basis, self.design.basis))

    def residual_scales(self, leverage: Floats) -> Floats:
        fitted = self.design.coefficients(self.candidates.breaks if self.form == "f" else 0)
        return self.covariance.residual_scales(leverage, fitted)


@dataclass(frozen=True, eq=False)
class Sandwich(RobustSearch):
    @property
    def lanes(self) -> int:
        return lanes_within(2**20, self.design.rows + self.restrictions**2)

    def cost(self, lanes: int) -> float:
        r, width = self.restrictions, self.design.width
        shared, each = 60 + r * (40 + width + 2.5 * r), 1 + r * (0.7 + 0.1 * r)
        return self.candidates.count * (self.design.rows + self.covariance.lags) * (shared + lanes * each) * 1e-9

    def require_size(self) -> None:
        rows = self.candidates.count * self.design.rows
        way_out = "Use fewer breaks, a larger trim, fewer regressors or covariance=classical."
        MAX_ROBUST_ROWS.check(rows, "rows over all partitions", way_out, "covariance")

    def statistics(self, responses: Floats) -> Iterator[tuple[Integers, Floats]]:
        residuals, null_leverage = self.design.residuals(responses), self.null_leverage
        for partitions in self.candidates.partitions(_CHUNK_CELLS // (self.design.rows * self.restrictions) + 1):
            directions, refits = self._directions(partitions), self.form == "f"
            scales = self.residual_scales(null_leverage + refits * np.einsum("ntj,ntj->nt", directions, directions))
            yield (
                partitions,
                _sandwiches(directions, scales, residuals, refits, self.covariance.lags) * self.covariance.window,
            )

    def _directions(self, partitions: Integers) -> Floats:
        """D for each partition. The longest regime has no dummy, so that the others stand clear of the regressors."""
        design, count = self.design, len(partitions)
        starts = np.column_stack((np.zeros(count, np.int64), partitions))
        stops = np.column_stack((partitions, np.full(count, design.rows)))
        shorter = np.argsort(stops - starts, axis=1, kind="stable")[:, :-1]
        starts, stops = np.take_along_axis(starts, shorter, 1), np.take_along_axis(stops, shorter, 1)
        rows = np.arange(design.rows)
        inside = (starts[..., None] <= rows) & (rows < stops[..., None])
        dummies = (design.measured_from(starts) * inside[..., None]).swapaxes(2, 3).reshape(-1, design.rows)
        for _ in range(2):
            dummies -= (dummies @ design.basis) @ design.basis.T
        return np.ascontiguousarray(np.linalg.qr(dummies.reshape(count, -1, design.rows).swapaxes(1, 2)).Q)


@kernel(forceinline=True)
def add_multiple(target: Floats, factor: float, source: Floats) -> None:
    for i in range(len(target)):
        target[i] = fma(factor, source[i], target[i])


@kernel()
def _sandwiches(directions: Floats, scales: Floats, residuals: Floats, refits: bool, lags: int) -> Floats:
    (count, rows, width), lanes = directions.shape, residuals.shape[1]
    statistics, errors = np.empty((count, lanes)), np.empty((rows, lanes))
    for n in range(count):
        scores = np.zeros((width, lanes))
        for t in range(rows):
            for a in range(width):
                add_multiple(scores[a], directions[n, t, a], residuals[t])
        for t in range(rows):
            for lane in range(lanes):
                errors[t, lane] = scales[n, t] * residuals[t, lane]
            for a in range(width if refits else 0):
                add_multiple(errors[t], -scales[n, t] * directions[n, t, a], scores[a])
        meat = np.zeros((width, width, lanes))
        add_long_run_sums(meat, directions[n], errors, lags, 0)
        quadratic_forms(meat, scores, statistics[n])
    return statistics


@kernel()
def quadratic_forms(meat: Floats, scores: Floats, out: Floats) -> None:
    """s'M⁻¹s in each lane, by elimination in the lower triangle. It overwrites M and s."""
    width, lanes = scores.shape
    for lane in range(lanes):
        out[lane] = 0.0
        for a in range(width):
            size = meat[a, a, lane]
            for b in range(a):
                # Above the diagonal go the multipliers.
                entry = meat[a, b, lane]
                for c in range(b):
                    entry -= meat[a, c, lane] * meat[c, b, lane]
                meat[a, b, lane], meat[b, a, lane] = entry, entry / meat[b, b, lane]
                meat[a, a, lane] -= entry * meat[b, a, lane]
                scores[a, lane] -= meat[b, a, lane] * scores[b, lane]
            if not meat[a, a, lane] > _VANISHED * size:
                out[lane] = UNBOUNDED
                break
            out[lane] += scores[a, lane] ** 2 / meat[a, a, lane]
