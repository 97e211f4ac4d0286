"""The monitor, prepared on a model. All that sets the boundary comes from the history and the options."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from cvcore.arrays import Floats
from cvcore.data.models import Model, Regression, Scores
from cvcore.data.timeline import Point, Timeline
from cvcore.declarations.common import REPS
from cvcore.declarations.declaration import Options, ProcedureDeclaration
from cvcore.declarations.laws import K
from cvcore.digits import settings_text
from cvcore.distributions.monitor import Monitor
from cvcore.errors import InputError, Notice
from cvcore.estimation.covariance import Covariance
from cvcore.estimation.diagnostics import Diagnosis
from cvcore.estimation.fitting import prepare
from cvcore.estimation.regressors import trend_warning
from cvcore.nulls.default_reps import enough_for, sieve_reps
from cvcore.nulls.distribution import LimitNull, NullDistribution, Significance, SimulatedNull
from cvcore.procedures.base import PreparedTest
from cvcore.procedures.monitor import stability
from cvcore.procedures.monitor.by_scores import WatchedScores
from cvcore.procedures.monitor.categories import as_in_history
from cvcore.procedures.monitor.change import Change
from cvcore.procedures.monitor.declaration import DEFAULT_HORIZON
from cvcore.procedures.monitor.history import first_rows
from cvcore.procedures.monitor.linear import WatchedRegression
from cvcore.procedures.monitor.paths import DetectorPath, WholeBoundary
from cvcore.procedures.monitor.result import MonitorResult
from cvcore.procedures.monitor.sieve import WatchSampler
from cvcore.procedures.monitor.watch import Watch
from cvcore.procedures.monitor.watched import Watched

# By whether the model is a linear regression, and whether the limit law was asked for by name.
_DEFAULT_COVARIANCES = {(True, False): "hc0", (True, True): "classical", (False, False): "pooled", (False, True): "hc0"}
# With fewer telling rows the plain detector passes a 5% boundary about 7.5% of the time: classical, and robust.
_FEWEST_TELLING_ROWS = (12, 28)
_WITHOUT_SIEVE = (
    "For autocorrelation use covariance=hac with prewhiten. If the spread has changed for good, start the history "
    "after that, with sample_from."
)


class MonitorTest(PreparedTest):
    """Its statistic is the least constant whose boundary no row so far has passed, so it never falls."""

    timeline: Timeline
    watched: Watched

    def __init__(self, declaration: ProcedureDeclaration, model: Model, options: Options) -> None:
        super().__init__(declaration, model, options)
        is_linear = isinstance(model, Regression) and model.instruments is None
        _refuse_misfits(options, is_linear)
        self.timeline = model.timeline if isinstance(model, Regression | Scores) else prepare(model).timeline
        # A longer period, such as a year among months, is part of the history up to its end.
        self.history = self.timeline.find_all(options["history"], "history")[-1] + 1
        self._has_sieve = options.get("null", "sieve" if is_linear else "asymptotic") == "sieve"
        name = options.get("covariance") or _DEFAULT_COVARIANCES[is_linear, options.get("null") == "asymptotic"]
        self._is_pooled = name == "pooled"
        self.covariance = Covariance.read(
            {**options.given, "covariance": "hc0" if self._is_pooled else name}, self.history
        )
        horizon = options.get("horizon", math.inf if options["boundary"] == "csw" else DEFAULT_HORIZON)
        self.watch = watch = Watch(self.history, horizon, options["boundary"], float(options["gamma"]))
        if watch.steps == 0:
            raise InputError(f"horizon={float(horizon):g} leaves no row to watch. Make it larger.", "horizon")
        end = min(len(self.timeline), self.history + (watch.steps or len(self.timeline)))
        model, unseen = as_in_history(model, self.history)
        self._meets_new_category, end = unseen is not None and unseen < end, min(end, unseen or end)
        if isinstance(model, Regression) and is_linear:
            judged, detector = first_rows(model, end), options["detector"]
            self.watched = WatchedRegression(judged, self.history, detector, self.covariance, self._has_sieve)
        else:
            self.watched = WatchedScores(model, self.history, end, self.covariance, self._is_pooled)
        self._require_dimensions(is_linear)
        self.way_out_of_failed_checks = "null=sieve allows for that." if is_linear else _WITHOUT_SIEVE

    def _require_dimensions(self, is_linear: bool) -> None:
        k = self.watched.dimensions
        if k > 1 and self.options["boundary"] == "csw":
            way_out = "Set detector=residuals, or use" if is_linear else "Use"
            raise InputError(
                f"boundary=csw has one dimension, and these scores have {k}. {way_out} boundary=power.", "boundary"
            )
        if k > K.high:
            raise InputError(f"At most {K.high} coefficients can be watched, not {k}. Use a smaller model.", "formula")

    @property
    def _sieved(self) -> WatchedRegression | None:
        return self.watched if self._has_sieve and isinstance(self.watched, WatchedRegression) else None

    @cached_property
    def _reached(self) -> Floats:
        return self.watch.reached(self.watched.path)

    @property
    def observed(self) -> float:
        return float(self._reached.max(initial=0))

    def limit_law(self) -> NullDistribution:
        return self._null

    @cached_property
    def _null(self) -> NullDistribution:
        watch, options = self.watch, self.options
        if self._sieved:
            sampler = WatchSampler.of(self._sieved.series_model, self._sieved.detector, watch)
            reps = options.get(REPS.name) or enough_for(options["alpha"], sieve_reps(sampler.cost_per_draw))
            return SimulatedNull(sampler, options.new_child({REPS.name: reps}))
        shape = {"k": self.watched.dimensions, "gamma": options["gamma"], "horizon": watch.horizon}
        return LimitNull(
            partial(Monitor, boundary=watch.boundary, **(shape if watch.boundary == "power" else {})), options
        )

    @cached_property
    def _constant(self) -> float:
        return self._null.critical_values(self.options["alpha"])[0].value

    @cached_property
    def _alarm(self) -> int | None:
        """Its index into the timeline."""
        crossed = self._reached > self._constant
        return self.history + int(crossed.argmax()) if crossed.any() else None

    @property
    def alarm(self) -> Point | None:
        return None if self._alarm is None else self.timeline.point(self._alarm)

    @cached_property
    def _change(self) -> Change | None:
        return None if self._alarm is None else Change.around(self.watched, self.history, self._alarm)

    @cached_property
    def _stability(self) -> stability.Stability | None:
        if self._has_sieve:
            return stability.check_history(self.watched.past, {**stability.BY_SIEVE, "seed": self.options["seed"]})
        given = {name: value for name, value in self.covariance.parameters.items() if value is not None}
        return stability.check_history(self.watched.past, {**given, "null": "asymptotic"})

    def parameters(self) -> dict[str, object]:
        watch = self.watch
        return {
            "history": self.timeline.point(self.history - 1).position,
            "horizon": watch.horizon,
            "detector": self.options["detector"],
            "k": self.watched.dimensions,
            "boundary": watch.boundary,
            **({"gamma": watch.gamma} if watch.boundary == "power" else {}),
            **({"covariance": "pooled"} if self._is_pooled else self.covariance.parameters),
            "null": "sieve" if self._has_sieve else "asymptotic",
        }

    def breaks(self) -> tuple[Point, ...]:
        return (self.timeline.point(self._change.rows.start - 1),) if self._change else ()

    def details(self, significance: Significance) -> dict[str, Any]:
        timeline, judged, steps = self.timeline, len(self._reached), self.watch.steps
        details = {
            "history": {"first": timeline.point(0), "last": timeline.point(self.history - 1), "n_obs": self.history},
            "history_test": self._stability and self._stability.to_dict(),
            "rows_watched": judged,
            "rows_left": math.inf if steps is None else steps - judged,
            "last_watched": timeline.point(self.history + judged - 1) if judged else None,
            "path": self._path(),
            "boundary": WholeBoundary(self.watch, self._constant, judged),
            "series": self.watched.series,
            "change": self._change and self._change.to_dict(),
        }
        return details | ({"error_model": self._sieved.series_model.errors.to_dict()} if self._sieved else {})

    def _path(self) -> DetectorPath:
        values, alarm = self.watched.path, None if self._alarm is None else self._alarm - self.history
        indices = np.arange(len(values))
        boundary = self.watch.boundary_at(indices + 1, self._constant)
        return DetectorPath(self.timeline, self.history + indices, values, boundary=boundary, alarm=alarm)

    def diagnosis(self) -> Diagnosis:
        return self.watched.diagnosis()

    def beyond_limit_law(self, found: Diagnosis) -> Diagnosis:
        """The history's covariance does not allow for new rows whose spread is wider than its own as a whole."""
        if self._has_sieve:
            return Diagnosis(persistence=found.persistence)
        left, has_widened = self.covariance.beyond_reach(found), (found.spread_ratio or 0) > 1
        return replace(left, spread_ratio=found.spread_ratio) if has_widened and not self._is_pooled else left

    def warnings(self) -> Iterator[Notice]:
        yield from self.watched.warnings()
        if self._stability and (unstable := self._stability.warning(self.timeline)):
            yield unstable
        yield from () if self._has_sieve else self._doubts_of_limit_law()
        end = len(self.watched.timeline)
        if self._meets_new_category:
            problem = f"{self.timeline.point(end)} has a category that the history gives no coefficient for"
            if self._alarm is None:
                raise InputError(f"There is no alarm yet, but {problem}. Recode it, or leave such rows out with where.")
            yield Notice("new-category", f"After the alarm, {problem}, so the rows from there on were not judged.")
        elif unjudged := len(self.timeline) - end:
            yield Notice(
                "past-horizon",
                f"The watch ended at {self.timeline.point(end - 1)}, so {unjudged:,} later "
                f"row{'s were' if unjudged > 1 else ' was'} not judged. Start a new watch with a later history. "
                "A larger horizon would change the boundary for all rows.",
            )

    def _doubts_of_limit_law(self) -> Iterator[Notice]:
        is_linear, covariance = isinstance(self.watched, WatchedRegression), self.covariance
        to_sieve = [{"null": "sieve"}] * is_linear
        if self.watched.trends:
            way_out = "Use null=sieve." if is_linear else "Model the differences, or leave the trend out."
            yield trend_warning(self.watched.trends, way_out, to_sieve)
        # A long-run covariance takes several rows to learn what one row tells of a variance.
        needed = _FEWEST_TELLING_ROWS[covariance.is_robust] * (3 if covariance.name == "hac" else 1)
        if not self._is_pooled and self.watched.telling_rows < needed:
            remedy = {"null": "sieve"} if is_linear else {} if covariance.name == "hac" else {"covariance": "pooled"}
            yield Notice(
                "limit-law-unreliable",
                f"The history is short for covariance={covariance.name} on this model, so false alarms may come well "
                f"above the stated rate. Use {settings_text(remedy) or 'a longer one'}.",
                [remedy] * bool(remedy),
            )

    def result(self, **fields: Any) -> MonitorResult:
        (fields["parameters"]["alpha"],) = fields["parameters"]["alpha"]
        return MonitorResult(**fields, alarm=self.alarm)


def _refuse_misfits(options: Options, is_linear: bool) -> None:
    if len(options["alpha"]) > 1:
        raise InputError("alpha must be one level for monitor, as its alarm has one. Ask once for each.", "alpha")
    if options["boundary"] == "csw" and options["gamma"] != options.maps[-1]["gamma"]:
        raise InputError(
            "boundary=csw has one shape, so it takes no gamma. Leave it out, or use boundary=power.", "gamma"
        )
    if options.get("covariance") == "pooled" and is_linear:
        raise InputError("covariance=pooled is for models other than linear least squares. Leave it out.", "covariance")
    for name, value in (("null", "sieve"), ("detector", "residuals")):
        if options.get(name) == value and not is_linear:
            raise InputError(
                f"{name}={value} is for linear least squares. Leave it out: this model is watched through its scores "
                "and their limit law.",
                name,
            )
