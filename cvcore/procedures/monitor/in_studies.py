"""The monitor in a study, where an alarm at any row counts as a rejection."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from cvcore.arrays import Floats
from cvcore.data.models import Regression
from cvcore.errors import InputError
from cvcore.nulls.default_reps import enough_for
from cvcore.procedures.base import PreparedTest
from cvcore.procedures.decisions import DecisionRule
from cvcore.procedures.monitor.procedure import MonitorTest
from cvcore.procedures.runner import assess

_INNER_REPS = 199
# What the pilot sample shows by luck.
_LUCK = ("p-value-is-upper-bound", "unstable-history")


class AlarmRule(DecisionRule):
    test: MonitorTest

    def __init__(self, test: PreparedTest, alphas: Sequence[Fraction]) -> None:
        self._has_sieve = test.options.get("null") != "asymptotic"
        if "seed" in test.options.given:
            raise InputError("Each sample's monitor is seeded from the study's seed. Leave out the test's.", "seed")
        reps = {"reps": test.options.get("reps") or enough_for(alphas, _INNER_REPS)} if self._has_sieve else {}
        super().__init__(test.on(test.model, **reps), alphas)

    def settle(self) -> None:
        result = assess(self.test, checks=False)
        self._critical_values = self._critical_values_of(self.test)
        self.parameters = {name: value for name, value in result.parameters.items() if name not in ("alpha", "seed")}
        self.warnings = tuple(notice for notice in result.warnings if notice.code not in _LUCK)

    def cost(self, magnitudes: int) -> float:
        cells = len(self.test.timeline) * len(self.test.watched.names)
        sieve = 5e-3 + self.test.options["reps"] * (3e-6 + 2e-8 * cells) if self._has_sieve else 0.0
        return float(magnitudes * (6e-4 + 1e-7 * cells + sieve))

    def alone(self, sample: Regression, seed: int, tie_breaker: float) -> Floats:
        test = self.test.on(sample, seed=seed)
        return test.observed - (self._critical_values_of(test) if self._has_sieve else self._critical_values)

    def _critical_values_of(self, test: MonitorTest) -> Floats:
        return np.array([each.value for each in test.limit_law().critical_values(self.alphas)])
