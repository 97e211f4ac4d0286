"""The F tests, the fluctuation-type tests and the Chow tests, which set one statistic against a null distribution."""

import keyword
import math
from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from cvcore.arrays import Floats
from cvcore.data.models import Regression
from cvcore.declarations.common import REPS, SEED
from cvcore.declarations.declaration import ProcedureDeclaration
from cvcore.errors import InputError
from cvcore.procedures.result import Result
from cvcore.simulation.sample import FEWEST_BEYOND, Sample, require_reps
from cvcore.studies.declaration import DEFAULT_INNER_REPS
from cvcore.studies.judges.base import Judge, Setting, about_the_design, by_count, settings_of
from cvcore.studies.judges.statistics import Prepared, prepare_statistic
from cvcore.studies.scenario import Draws

_SECONDS_TO_PREPARE, _SECONDS_TO_SIMULATE = 6e-4, 4e-4


class _StatisticJudge(Judge):
    def __init__(self, test: ProcedureDeclaration, setting: Setting, options: Mapping[str, Any]) -> None:
        super().__init__(len(setting.alphas))
        # A scale divides the statistic and its critical values alike, and so changes no decision.
        self._options = {name: value for name, value in options.items() if name != "scale"}
        self._test, self._setting = test, setting
        self._to_prepare = _SECONDS_TO_PREPARE + 2e-8 * setting.pilot.X.size * (5 + len(setting.pilot.names))

    def _rehearse(self) -> Result:
        """The test itself on the pilot, which checks the options and fills in their defaults."""
        setting = self._setting
        arguments = {name + "_" * keyword.iskeyword(name): value for name, value in self._options.items()}
        result: Result = self._test.load()(setting.pilot, **arguments, alpha=setting.alphas)
        scale = {"scale": setting.options["scale"]} if "scale" in setting.options else {}
        self.parameters, self.warnings = settings_of(result) | scale, about_the_design(result.warnings)
        return result

    @cached_property
    def _of_pilot(self) -> tuple[float, int]:
        """The seconds for one response, and the rank."""
        prepared = self._prepare(self._setting.pilot)
        return prepared.cost_per_response, prepared.rank

    def _prepare(self, sample: Regression) -> Prepared:
        return prepare_statistic(self._test, self._options, sample)

    def _decide(self, prepared: Prepared, responses: Floats, seed: int, lot: float) -> Floats:
        """Margins as columns by levels."""
        raise NotImplementedError

    def alone(self, sample: Regression, seed: int, lot: float) -> Floats:
        margins = self._decide(self._prepare(sample), sample.y[:, None], seed, lot)[0]
        if not np.isfinite(margins).all():
            raise InputError("The statistic is undefined on this sample.")
        return np.asarray(margins)

    def together(self, draws: Draws) -> Floats:
        margins = self.undecided(draws)
        for index in range(len(draws)):
            # Each magnitude of a refused replication then meets the refusal alone, and is counted as failed.
            with suppress(InputError):
                prepared, seed = self._prepare(draws.regression(index)), int(draws.seeds[index])
                margins[index] = self._decide(prepared, draws.responses[index], seed, draws.lots[index])
        return margins


class CommonNullJudge(_StatisticJudge):
    """One critical value serves all samples: a limit law's, or that of a finite sample with fixed regressors."""

    def __init__(self, test: ProcedureDeclaration, setting: Setting) -> None:
        super().__init__(test, setting, setting.options)
        self._critical_values = np.empty(0)

    def settle(self) -> None:
        result = self._rehearse()
        self._critical_values = np.array([each.critical_value for each in result.critical_values])
        if result.method == "simulation":
            self.uncertainty = [each.uncertainty or 0.0 for each in result.critical_values]

    def seconds(self, magnitudes: int) -> float:
        sharing = 100 if self._setting.has_fixed_regressors else 1
        return 2 * magnitudes * self._of_pilot[0] + self._to_prepare / sharing

    def _decide(self, prepared: Prepared, responses: Floats, seed: int, lot: float) -> Floats:
        if prepared.rank != self._of_pilot[1]:
            raise InputError("A group's regressors lose rank in this sample, so it needs other critical values.")
        return prepared.values(responses)[:, None] - self._critical_values

    def together(self, draws: Draws) -> Floats:
        if not self._setting.has_fixed_regressors:
            return super().together(draws)
        pilot = self._setting.pilot
        columns = np.moveaxis(draws.responses, 1, 0).reshape(len(pilot.y), -1)
        return self._decide(self._prepare(pilot), columns, 0, 0.0).reshape(len(draws), -1, self.levels)


class OwnNullJudge(_StatisticJudge):
    """Each sample has a null simulated for it, with a seed of its own: a bootstrap, or a finite sample on its X."""

    def __init__(self, test: ProcedureDeclaration, setting: Setting) -> None:
        if SEED.name in setting.options:
            raise InputError(
                "Each sample has its own simulated null here, seeded from the study's seed. Leave out the test's.",
                SEED.name,
            )
        rarest = min(min(alpha, 1 - alpha) for alpha in setting.alphas)
        enough = min(max(DEFAULT_INNER_REPS, math.ceil(FEWEST_BEYOND / rarest) - 1), REPS.high)
        self._reps: int = setting.options.get(REPS.name, enough)
        require_reps(rarest, self._reps)
        super().__init__(test, setting, {**setting.options, REPS.name: self._reps})
        self.too_many = [math.floor(alpha * (self._reps + 1)) for alpha in setting.alphas]
        self._is_bootstrap = self._options["null"] == "bootstrap"

    def settle(self) -> None:
        self._rehearse()
        self.parameters = {name: value for name, value in self.parameters.items() if name != SEED.name}

    def seconds(self, magnitudes: int) -> float:
        one_null = self._to_prepare + _SECONDS_TO_SIMULATE + self._reps * self._of_pilot[0]
        return float(one_null * (magnitudes if self._is_bootstrap else 1))

    def _decide(self, prepared: Prepared, responses: Floats, seed: int, lot: float) -> Floats:
        null = prepared.simulate(self._reps, seed)
        return by_count([_at_least(null, value) for value in prepared.values(responses)], self.too_many, lot)

    def together(self, draws: Draws) -> Floats:
        return self.undecided(draws) if self._is_bootstrap else super().together(draws)


def _at_least(null: Sample, statistic: float) -> float:
    return round(null.p_value(statistic).value * (null.reps + 1)) - 1 if math.isfinite(statistic) else math.nan
