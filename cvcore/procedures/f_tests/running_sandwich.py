"""The robust statistic at every date of one break, in O(T).

At an anchor date the model with the break is fitted, and its regressors f are made orthonormal. At a later date a
residual is θ'v, where v = (the anchor's residual, f) and θ = (1, -the change in the coefficients). So a regime's share
of the meat is a quadratic form in θ, whose coefficients are running sums. The LM form keeps the null residuals, and
has θ = 1. `walk` carries the sums from date to date, and asks for a new anchor before they lose accuracy.

In the F form, hc2 and hc3 weigh each row by a leverage that moves with the date, which no running sum holds. That
weight is followed to first order, and the anchor moves before the rest can reach 1e-7 of the statistic.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.linalg import qr, solve_triangular

from cvcore.arrays import Floats, Integers
from cvcore.declarations.f_tests import MAX_F_TABLE_CELLS
from cvcore.procedures.f_tests.sandwich import LEVERAGE_POWERS, RobustSearch
from cvcore.procedures.f_tests.walk import LARGEST_ENTERING_LEVERAGE, Anchor, walk

_NO_SLOPES = np.empty((2, 0, 0))


@dataclass(frozen=True, eq=False)
class RunningSandwich(RobustSearch):
    @property
    def lanes(self) -> int:
        return 1

    def seconds(self, lanes: int) -> float:
        rows, width = self.design.basis.shape
        pairs, joint, dates = width * (width + 1) / 2, self.design.coefficients(1), self.candidates.count
        sums = pairs * (pairs + width + 1 if self.form == "f" else 2) * (1 + self._leverage_moves)
        anchors = min(2 + 1.5e6 * width / rows, dates) if self._leverage_moves else 2
        update = 100 + 0.8 * sums + self.lags * width * (width + 10)
        anchor = 2e5 + rows * (update + joint * (30 + joint))
        return lanes * (anchors * anchor + dates * (1500 + 3 * update + 0.1 * joint**3)) * 1e-9

    def require_size(self) -> None:
        width = self.design.basis.shape[1]
        cells = (width + 1) ** 4 / 2 * (1 + self._leverage_moves) if self.form == "f" else width**2
        MAX_F_TABLE_CELLS.check(cells, "sums of products", "Use form=lm, or fewer regressors.", "covariance")

    def statistics(self, responses: Floats) -> Iterator[tuple[Integers, Floats]]:
        first, last = self.candidates.first, self.candidates.last
        paths = np.empty((responses.shape[1], self.candidates.count))
        for residuals, path in zip(self.design.residuals(responses).T, paths, strict=True):
            date = first
            while date <= last:
                date += walk(self._anchor(residuals, date), self.lags, date, path[date - first :])
        yield self.candidates.dates[:, None], np.ascontiguousarray(paths.T)

    @property
    def _leverage_moves(self) -> bool:
        return self.form == "f" and self.covariance in LEVERAGE_POWERS

    def _anchor(self, null_residuals: Floats, date: int) -> Anchor:
        features, columns = self._features(date)
        joint = self._with_break(features, columns, date)
        inverse = np.linalg.inv(joint.T @ joint)
        coefficients = inverse @ (joint.T @ null_residuals)
        residuals = null_residuals - np.einsum("rtj,rj->rt", features, coefficients[columns])
        null_span = inverse @ (joint.T @ self.design.basis)
        restrictions = np.ascontiguousarray(qr(null_span)[0][:, null_span.shape[1] :].T)
        del joint
        weighted = self._of_null(null_residuals) if self.form == "lm" else self._of_refit(features, residuals, date)
        return Anchor(features, columns, residuals, *weighted, inverse, restrictions, restrictions @ coefficients)

    def _of_null(self, residuals: Floats) -> tuple[Floats, Floats, Floats]:
        """The values, slopes and leverage of an `Anchor` in the LM form."""
        values = np.tile(residuals * self.residual_scales(self.null_leverage), (2, 1))
        return values.reshape(2, -1, 1), _NO_SLOPES, np.empty((2, 0))

    def _of_refit(self, features: Floats, residuals: Floats, date: int) -> tuple[Floats, Floats, Floats]:
        """The same in the F form."""
        leverage = np.einsum("rtj,rtj->rt", features, features)
        # Rows that have yet to join the old regime are outside its fit, where leverage has no bound.
        leverage[0, date:] = np.minimum(leverage[0, date:], LARGEST_ENTERING_LEVERAGE)
        leverage[1, :date] = 0
        values = np.concatenate((residuals[..., None], features), axis=2)
        values *= self.residual_scales(leverage)[..., None]
        if not self._leverage_moves:
            return values, _NO_SLOPES, leverage
        roots = values[..., 0] * np.sqrt(LEVERAGE_POWERS[self.covariance] / (1 - leverage))
        return values, features * roots[..., None], leverage

    def _features(self, date: int) -> tuple[Floats, Integers]:
        """Each row's regressors as a member of either regime, and their places among the model's coefficients."""
        design, k, width = self.design, self.design.k, self.design.coefficients(1)
        columns = np.array([[*range(regime * k, regime * k + k), *range(2 * k, width)] for regime in (0, 1)])
        raw = np.stack([np.hstack((design.measured_from(origin), design.fixed)) for origin in (0, -1)])
        triangle = qr(self._with_break(raw, columns, date), mode="raw", overwrite_a=True, check_finite=False)[1]
        for own, rows in zip(columns, raw, strict=True):
            factor = triangle[np.ix_(own, own)]
            rows[:] = solve_triangular(factor, rows.T, trans="T", overwrite_b=True, check_finite=False).T
        return raw, columns

    def _with_break(self, features: Floats, columns: Integers, date: int) -> Floats:
        joint = np.zeros((self.design.rows, self.design.coefficients(1)), order="F")
        joint[:date, columns[0]], joint[date:, columns[1]] = features[0, :date], features[1, date:]
        return joint
