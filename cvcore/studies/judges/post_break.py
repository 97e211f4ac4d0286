"""Elliott and Müller's test on many samples. The margin is the log of the deciding statistic over its cut-off."""

from fractions import Fraction
from typing import cast

import numpy as np

from cvcore.arrays import Floats
from cvcore.data.models import Regression
from cvcore.distributions.post_break import PostBreak
from cvcore.distributions.post_break.statistics import SWITCH, PartialEstimates
from cvcore.procedures.post_break.declaration import POST_BREAK
from cvcore.procedures.post_break.from_model import estimate
from cvcore.procedures.post_break.subsamples import Subsamples
from cvcore.studies.judges.base import Judge, Setting, is_well_conditioned
from cvcore.studies.judges.partial_fits import COVARIANCES, partial_estimates
from cvcore.studies.scenario import Draws


class PostBreakJudge(Judge):
    def __init__(self, setting: Setting) -> None:
        self._options, pilot = setting.options, setting.pilot
        alphas = [float(alpha) for alpha in setting.alphas]
        values = {**POST_BREAK.defaults, **POST_BREAK.read({**self._options, "alpha": alphas})}
        estimated = estimate(pilot, self._options)
        own = {name: values[name] for name in ("side", "null_value", "reps", "seed")}
        super().__init__(len(setting.alphas), {**estimated.parameters, **own}, estimated.warnings)
        self._law, self._alphas = PostBreak(reps=values["reps"], seed=values["seed"]), setting.alphas
        self._log_lr_cut_offs = self._log_t_cut_offs = np.empty(0)
        self._side: str = values["side"]
        self._null_value: Fraction = values["null_value"]
        self._covariance: str = values["covariance"]
        self._lags = cast(int, self.parameters["lags"] or 0)
        self._column = pilot.names.index(cast(str, self.parameters["coefficient"]))
        self._splits = Subsamples(pilot.timeline, self._side).splits
        self._is_linear = self.parameters["estimator"] in ("ols", "2sls")
        self._is_batched = self._is_linear and self._covariance in COVARIANCES and is_well_conditioned(pilot)
        self._rows, self._width = len(pilot.y), len(pilot.names) + len(pilot.instrument_names or pilot.names)

    def settle(self) -> None:
        cut_offs = self._law.critical_values(self._alphas)
        self.warnings = tuple(
            dict.fromkeys([*self.warnings, *(notice for each in cut_offs for notice in each.warnings)])
        )
        self.uncertainty = [(each.uncertainty or 0.0) / each.value for each in cut_offs]
        self._log_lr_cut_offs = np.log([each.value for each in cut_offs])
        self._log_t_cut_offs = np.log([cast(float, each.extras["t_critical_value"]) for each in cut_offs])

    def seconds(self, magnitudes: int) -> float:
        if not self._is_batched:
            return magnitudes * (0.02 + 3e-7 * self._rows * self._width) * (1 if self._is_linear else 10)
        per_response = 5e-5 + 2e-8 * self._rows * (3 + self._width / 2 + self._lags)
        return 1e-7 * self._width**3 + 5e-8 * self._rows * self._width + magnitudes * per_response

    def alone(self, sample: Regression, seed: int, lot: float) -> Floats:
        estimated = estimate(sample, self._options)
        return self.decide(estimated.estimates, estimated.origin)

    def together(self, draws: Draws) -> Floats:
        return self.decide(self.estimates(draws)) if self._is_batched else self.undecided(draws)

    def estimates(self, draws: Draws) -> PartialEstimates:
        X, Z, responses = draws.X, draws.instruments, draws.responses
        return partial_estimates(X, Z, responses, self._column, self._splits, self._covariance, self._lags)

    def decide(self, estimates: PartialEstimates, origin: float = 0.0) -> Floats:
        """Margins from estimates in calendar order, measured from `origin`."""
        oriented = estimates if self._side == "post" else estimates.reversed()
        null_value, sup_f = float(self._null_value - Fraction(origin)), oriented.sup_f[..., None]
        by_t = np.log(np.abs(oriented.t(oriented.t_split, null_value)))[..., None] - self._log_t_cut_offs
        by_lr = oriented.log_lr(null_value)[..., None] - self._log_lr_cut_offs
        return np.where(np.isnan(sup_f), np.nan, np.where(sup_f > SWITCH, by_t, by_lr))
