"""Elliott and Müller's test on many samples. The margin is the log of the deciding statistic over its cut-off."""

from collections.abc import Sequence
from fractions import Fraction
from typing import cast

import numpy as np

from cvcore.arrays import Floats
from cvcore.data.arrays import as_regression
from cvcore.data.models import Regression
from cvcore.distributions.post_break import PostBreak
from cvcore.distributions.post_break.statistics import SWITCH, PartialEstimates
from cvcore.estimation.subsamples.running import nested_estimates
from cvcore.nulls.distribution import simulation_settings
from cvcore.procedures.decisions import DecisionRule, Samples, is_well_conditioned
from cvcore.procedures.post_break.procedure import PostBreakTest


class CutOffRule(DecisionRule):
    test: PostBreakTest

    def __init__(self, test: PostBreakTest, alphas: Sequence[Fraction]) -> None:
        super().__init__(test, alphas)
        assert test.fits is not None
        self._fits, self._pilot = test.fits, as_regression(test.model)
        has_kernel = test.fits.is_linear and not test.covariance.leverage_power and test.covariance.is_moving_sum
        self._is_batched = has_kernel and is_well_conditioned(self._pilot)

    def settle(self) -> None:
        # The pilot's fits show what the design can never estimate.
        self._fits.estimate()
        settings = simulation_settings(self.test.options)
        cut_offs = PostBreak(**settings).critical_values([float(alpha) for alpha in self.alphas])
        self.parameters = {**self.test.parameters(), **settings}
        self.warnings = tuple(dict.fromkeys([*self._fits.warnings(), *(n for each in cut_offs for n in each.warnings)]))
        self.uncertainty = [(each.uncertainty or 0.0) / each.value for each in cut_offs]
        self._log_lr_cut_offs = np.log([each.value for each in cut_offs])
        self._log_t_cut_offs = np.log([cast(float, each.extras["t_critical_value"]) for each in cut_offs])

    def cost(self, magnitudes: int) -> float:
        rows, width = (
            len(self._pilot.y),
            len(self._pilot.names) + len(self._pilot.instrument_names or self._pilot.names),
        )
        if not self._is_batched:
            return magnitudes * (0.02 + 3e-7 * rows * width) * (1 if self._fits.is_linear else 10)
        per_response = 5e-5 + 2e-8 * rows * (3 + width / 2 + self._fits.covariance.lags)
        return 1e-7 * width**3 + 5e-8 * rows * width + magnitudes * per_response

    def alone(self, sample: Regression, seed: int, tie_breaker: float) -> Floats:
        estimated = self.test.on(sample).estimated
        return self._decide(estimated.estimates, estimated.origin)

    def in_bulk(self, samples: Samples) -> Floats | None:
        return self._decide(self.estimates(samples), 0.0) if self._is_batched else None

    def estimates(self, samples: Samples) -> PartialEstimates:
        """As replications by magnitudes by splits, with NaN where a subsample is nearly singular."""
        X, triangle = np.linalg.qr(samples.X)
        arrays = (X if samples.instruments is None else np.linalg.qr(samples.instruments).Q, X, samples.responses)
        contrasts = np.ascontiguousarray(np.linalg.inv(triangle)[:, self._fits.column])
        splits, covariance = self._fits.subsamples.splits, self._fits.covariance
        before = nested_estimates(*arrays, contrasts, splits, covariance)
        Z, X, responses = (each[:, ::-1] for each in arrays)
        after = nested_estimates(Z, X, responses, contrasts, X.shape[1] - splits[::-1], covariance)[..., ::-1]
        return PartialEstimates(before[0], after[0], before[1], after[1])

    def _decide(self, estimates: PartialEstimates, origin: float) -> Floats:
        oriented, null_value = self.test.oriented(estimates), self.test.null_value(origin)
        sup_f = oriented.sup_f[..., None]
        by_t = np.log(np.abs(oriented.t(oriented.t_split, null_value)))[..., None] - self._log_t_cut_offs
        by_lr = oriented.log_lr(null_value)[..., None] - self._log_lr_cut_offs
        return np.where(np.isnan(sup_f), np.nan, np.where(sup_f > SWITCH, by_t, by_lr))
