"""The robust statistic at every date of one break, in O(T).

At an anchor date the model with the break is fitted, and its regressors f are made orthonormal. At a later date a
residual is θ'v, where v = (the anchor's residual, f) and θ = (1, -the change in the coefficients). So a regime's share
of the meat is a quadratic form in θ, whose coefficients are running sums. The LM form keeps the null residuals, and
has θ = 1. `move_break` carries the sums from date to date, and asks for a new anchor before they lose accuracy.

In the F form, hc2 and hc3 weigh each row by a leverage that moves with the date, which no running sum holds. That
weight is followed to first order, and the anchor moves before the rest can reach 1e-7 of the statistic.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.linalg import qr, solve_triangular

from cvcore.arrays import Floats, Integers
from cvcore.procedures.f_tests.declaration import MAX_F_TABLE_CELLS
from cvcore.procedures.f_tests.running_meat import LARGEST_ENTERING_LEVERAGE, Anchor, move_break
from cvcore.procedures.f_tests.sandwich import RobustSearch
from cvcore.procedures.f_tests.search import lanes_within


@dataclass(frozen=True, eq=False)
class RunningSandwich(RobustSearch):
    @property
    def lanes(self) -> int:
        cells = self.design.rows * self._tracks * self._length
        return min(64, lanes_within(2**22, cells), lanes_within(2**17, self._table_cells))

    def cost(self, lanes: int) -> float:
        rows, width, dates = self.design.rows, self.design.width, self.candidates.count
        joint, k, entries = self.design.coefficients(1), self.design.k, self._tracks * self._length * width
        crowding = k / min(self.candidates.first, rows - self.candidates.last)
        anchors = min(2 + 100 * crowding**2 + self._leverage_moves * 2e6 * width / rows, dates)
        update = (30 + 0.3 * lanes * (width + 2)) * entries / 2 + 0.35 * lanes * self._table_cells
        anchor = 3e5 + rows * (update / 2 + joint * (30 + joint) + lanes * 8 * self._tracks * self._length)
        across = self.covariance.lags * (2 * k * width + (2 + 0.3 * lanes) * (k * k + 4 * width))
        date = 1500 + 2 * update + across + 0.05 * joint**3 + lanes * (20 + 0.3 * k * joint * (k + joint) ** 0.5)
        return float(anchors * anchor + dates * date) * 1e-9

    def require_size(self) -> None:
        MAX_F_TABLE_CELLS.check(self._table_cells, "sums of products", "Use form=lm, or fewer regressors.", "form")

    def statistics(self, responses: Floats) -> Iterator[tuple[Integers, Floats]]:
        first, residuals = self.candidates.first, self.design.residuals(responses)
        paths, done = np.empty((self.candidates.count, responses.shape[1])), 0
        while done < len(paths):
            done += move_break(self._anchor(residuals, first + done), self.covariance.lags, paths[done:])
        yield self.candidates.dates[:, None], paths * self.covariance.window

    @property
    def _leverage_moves(self) -> bool:
        return self.form == "f" and self.covariance.leverage_power > 0

    @property
    def _tracks(self) -> int:
        return 4 if self._leverage_moves else 2

    @property
    def _length(self) -> int:
        """Of θ."""
        return self.design.width + 1 if self.form == "f" else 1

    @property
    def _table_cells(self) -> int:
        return self._tracks * math.comb(self._length + 1, 2) * math.comb(self.design.width + 1, 2)

    def _anchor(self, null_residuals: Floats, date: int) -> Anchor:
        features, columns = self._features(date)
        joint = self._with_break(features, columns, date)
        inverse = np.asarray(np.linalg.inv(joint.T @ joint), float)
        coefficients = inverse @ (joint.T @ null_residuals)
        null_span = inverse @ (joint.T @ self.design.basis)
        del joint
        restrictions = np.ascontiguousarray(qr(null_span)[0][:, self.design.width :].T)
        residuals = null_residuals - features @ coefficients[columns]
        squares = np.concatenate((residuals[0, :date], residuals[1, date:])) ** 2
        values = self.scratch("values", self._tracks, self.design.rows, self._length, null_residuals.shape[1])
        typical = 0.0
        if self.form == "lm":
            values[:, :, 0] = null_residuals * self.residual_scales(self.null_leverage)[:, None]
        else:
            leverage = self._fill_values(values, features, residuals, date)
            if self._leverage_moves:
                typical = _typical_leverage(np.concatenate((leverage[0, :date], leverage[1, date:])), squares)
        scores, ssr = restrictions @ coefficients, np.tile(squares.sum(axis=0) + 1e-300, (2, 1))
        return Anchor(date, features, residuals, values, columns, inverse, restrictions, scores, ssr, typical)

    def _fill_values(self, values: Floats, features: Floats, residuals: Floats, date: int) -> Floats:
        """Those of the F form. Returns each row's leverage in either regime."""
        leverage: Floats = np.einsum("rtj,rtj->rt", features, features)
        # Rows that have yet to join the old regime are outside its fit, where leverage has no bound.
        leverage[0, date:] = np.minimum(leverage[0, date:], LARGEST_ENTERING_LEVERAGE)
        leverage[1, :date] = 0
        scales = self.residual_scales(leverage)[..., None]
        values[:2, :, 0], values[:2, :, 1:] = scales * residuals, (scales * features)[..., None]
        if self._leverage_moves:
            roots = values[:2, :, 0] * np.sqrt(self.covariance.leverage_power / (1 - leverage))[..., None]
            values[2:, :, 0], values[2:, :, 1:] = 0.0, features[..., None] * roots[:, :, None]
        return leverage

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


def _typical_leverage(leverage: Floats, squared_residuals: Floats) -> float:
    """The largest, over responses, of the root mean square of h/(1 - h), with rows weighted by their share of M."""
    weights = leverage / (1 - leverage)
    return math.sqrt(np.max(weights**3 @ squared_residuals / (weights @ squared_residuals + 1e-300)))
