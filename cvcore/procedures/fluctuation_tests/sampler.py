"""The simulated nulls of a statistic, with the regressors held fixed."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from cvcore.arrays import Floats, fingerprint
from cvcore.procedures.fluctuation_tests.statistics import Statistic
from cvcore.simulation.generator import fill_normal, fill_signs, new_state
from cvcore.simulation.samplers.batches import in_batches

_WIDEST, _VALUES_HELD = 256, 2**21
_ROUNDING = 1e-10


@dataclass(frozen=True, eq=False)
class FixedRegressorSampler:
    """Normal errors give the finite-sample null. With `residuals`, random signs on them give the wild bootstrap."""

    statistic: Statistic
    residuals: Floats | None = None

    @property
    def identity(self) -> Mapping[str, object]:
        algorithm = self.statistic.declaration.algorithm
        return {
            "algorithm": f"{algorithm.name}-{'finite-sample' if self.residuals is None else 'bootstrap'}",
            "version": algorithm.version,
            "regressors": self.statistic.design.fingerprint,
            "residuals": None if self.residuals is None else fingerprint(self.residuals),
            **self.statistic.settings,
        }

    @property
    def _width(self) -> int:
        design = self.statistic.design
        return min(max(_VALUES_HELD // (design.rows + design.k**2), 1), _WIDEST)

    @property
    def cost_per_draw(self) -> float:
        # A narrow batch spends as long on entering its loops as on the design.
        return self.statistic.cost_per_column + 2 * self.statistic.cost_of_design / self._width

    def draw(self, stream: np.random.SeedSequence, count: int) -> Floats:
        state, design = new_state(stream), self.statistic.design

        def fill(out: Floats) -> None:
            errors = np.empty((design.rows, len(out)))
            if self.residuals is None:
                fill_normal(state, errors.ravel())
            else:
                fill_signs(state, errors.ravel())
                errors *= self.residuals[:, None]
            design.to_residuals(errors)
            out[:] = self.statistic(errors)

        with np.errstate(divide="ignore", invalid="ignore"):
            draws = in_batches(fill, count, self._width)
        # In a tiny sample, some signs give a perfect fit. Such a draw shows no change.
        draws[~np.isfinite(draws)] = 0.0
        # And some give back the observed statistic, a tie that rounding must not hide.
        return draws if self.residuals is None else draws + _ROUNDING * np.abs(draws)
