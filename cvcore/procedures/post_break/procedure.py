"""The post-break test, prepared on a model or on estimates from other software."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any, cast

import numpy as np

from cvcore.arrays import Integers
from cvcore.data.models import Model, Regression
from cvcore.data.timeline import Point, Timeline
from cvcore.declarations.common import SIMULATION_UNUSED
from cvcore.declarations.declaration import Options, ProcedureDeclaration
from cvcore.distributions.post_break import PostBreak
from cvcore.distributions.post_break.calibration import least_squares_critical_value
from cvcore.distributions.post_break.mixture import PERCENTS
from cvcore.distributions.post_break.statistics import PartialEstimates
from cvcore.errors import InputError, Notice
from cvcore.estimate import Estimate
from cvcore.estimation.diagnostics import Diagnosis, diagnose_regression
from cvcore.estimation.least_squares import fit_ols
from cvcore.nulls.distribution import Method, NullDistribution, Significance, simulation_settings
from cvcore.procedures.base import PreparedTest
from cvcore.procedures.post_break.from_model import PartialFits
from cvcore.procedures.post_break.given import read_estimates
from cvcore.procedures.post_break.inference import Inference, comparisons, infer
from cvcore.procedures.post_break.subsamples import Estimated
from cvcore.results.path import Path
from cvcore.results.result import Result


class _CutOff(NullDistribution):
    """That of the statistic that decides. There is no p-value, as the test switches between two statistics."""

    def __init__(self, cut_off: Estimate, method: Method, options: Options) -> None:
        self.cut_off, self.method, self.settings = cut_off, method, simulation_settings(options)

    def critical_values(self, alphas: Sequence[Fraction]) -> list[Estimate]:
        return [self.cut_off]

    def p_value(self, statistic: float) -> None:
        return None


class PostBreakTest(PreparedTest):
    way_out_of_failed_checks = "Use covariance=hac without lags, which prewhitens."

    def __init__(self, declaration: ProcedureDeclaration, model: Model | None, options: Options) -> None:
        super().__init__(declaration, model, options)
        if len(options["alpha"]) > 1:
            raise InputError(
                "alpha must be one level for post-break, as its interval has one. Ask once for each.", "alpha"
            )
        for name in (
            name
            for name in ("covariance", "lags", "kernel", "prewhiten", "estimator")
            if name in options.given and not model
        ):
            raise InputError(
                f"estimates already holds the fits and their variances, so {name} cannot be used. Leave one out.", name
            )
        self.fits = PartialFits(model, options) if model else None
        self.timeline = self.fits.subsamples.timeline if self.fits else None
        if self.fits:
            self.covariance = self.fits.covariance

    @cached_property
    def estimated(self) -> Estimated:
        return self.fits.estimate() if self.fits else read_estimates(self.options["estimates"])

    def oriented(self, estimates: PartialEstimates) -> PartialEstimates:
        """With the side of interest after the break."""
        return estimates if self.options["side"] == "post" else estimates.reversed()

    def null_value(self, origin: float) -> float:
        return float(self.options["null_value"] - Fraction(origin))

    @cached_property
    def _cut_offs(self) -> Estimate:
        return PostBreak(**simulation_settings(self.options)).critical_values(self.options["alpha"])[0]

    @cached_property
    def _inference(self) -> Inference:
        origin = self.estimated.origin
        return infer(self.oriented(self.estimated.estimates), origin, self.null_value(origin), self._cut_offs)

    @property
    def observed(self) -> float:
        return self._inference.statistic

    def limit_law(self) -> NullDistribution:
        # reps and seed always serve the size-corrected comparison, even where the cut-offs are published.
        warnings = tuple(notice for notice in self._cut_offs.warnings if notice != SIMULATION_UNUSED)
        cut_off = replace(self._inference.critical_value, warnings=warnings)
        return _CutOff(cut_off, cast(Method, self._cut_offs.extras["method"]), self.options)

    def parameters(self) -> dict[str, object]:
        own = {name: self.options.get(name) for name in ("coefficient", "side")}
        return {**own, "null_value": self.null_value(0), **(self.fits.parameters if self.fits else {})}

    def breaks(self) -> tuple[Point, ...]:
        timeline, indices = self._splits
        return (timeline.point(int(indices[self.estimated.estimates.least_squares_split])),) if self.fits else ()

    def details(self, significance: Significance) -> dict[str, Any]:
        estimated, inference, (timeline, indices) = self.estimated, self._inference, self._splits
        oriented, alpha = self.oriented(estimated.estimates), float(significance.alphas[0])
        size_corrected = least_squares_critical_value(alpha, **simulation_settings(self.options))
        path, shows = Path(timeline, indices, estimated.columns()[self.options["side"]]), "estimates"
        if isinstance(self.model, Regression) and np.all(self.model.X == 1):
            path, shows = Path(timeline, np.arange(len(timeline)), self.model.y), "response"
        return {
            "branch": inference.branch,
            "sup_f": float(oriented.sup_f),
            "log_lr": inference.log_lr,
            "t": inference.t,
            "lr_critical_value": self._cut_offs.value,
            "t_critical_value": self._cut_offs.extras["t_critical_value"],
            "accepted": [piece._asdict() for piece in inference.accepted],
            "break_percent": int(PERCENTS[estimated.estimates.least_squares_split]),
            "comparisons": comparisons(oriented, estimated.origin, alpha, size_corrected),
            "estimates": estimated.columns(),
            "split_rows": timeline.rows[indices] if self.fits else None,
            "path": path,
            "path_shows": shows,
        }

    def diagnosis(self) -> Diagnosis:
        if self.fits and self.fits.estimator.name == "ols" and isinstance(self.model, Regression):
            return diagnose_regression(self.model, fit_ols(self.model))
        return Diagnosis()

    def warnings(self) -> Iterator[Notice]:
        yield from self.fits.warnings() if self.fits else ()
        yield from self._inference.warnings

    def result(self, **fields: Any) -> Result:
        (fields["parameters"]["alpha"],) = fields["parameters"]["alpha"]
        return Result(**fields, interval=self._inference.interval)

    @property
    def _splits(self) -> tuple[Timeline, Integers]:
        """The last row before each split. Estimates that came without data have only percentages."""
        if self.fits:
            return self.fits.subsamples.timeline, self.fits.subsamples.splits - 1
        return Timeline.counting(len(PERCENTS), [f"{percent}%" for percent in PERCENTS]), np.arange(len(PERCENTS))
