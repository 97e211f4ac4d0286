"""The decision rules that serve any test whose statistic can be computed for a batch of responses."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction

import numpy as np

from cvcore.arrays import Floats
from cvcore.data.models import Regression
from cvcore.declarations.common import REPS, SEED
from cvcore.declarations.declaration import load
from cvcore.errors import InputError
from cvcore.procedures.base import PreparedTest, ResponseTest
from cvcore.procedures.decisions import DecisionRule, Samples
from cvcore.procedures.null_choice import choose_null, null_distribution
from cvcore.simulation.sample import FEWEST_BEYOND, require_reps
from cvcore.studies.declaration import DEFAULT_INNER_REPS

_COST_TO_PREPARE, _COST_TO_SIMULATE, _COST_OF_ERROR_MODEL = 6e-4, 4e-4, 4e-3


def decision_rule(test: PreparedTest, alphas: Sequence[Fraction], has_fixed_regressors: bool) -> DecisionRule:
    """The null that the test picks on its pilot sample holds for all samples."""
    if test.declaration.decision_rule:
        tuned: DecisionRule = load(test.declaration.decision_rule)(test, alphas)
        return tuned
    assert isinstance(test, ResponseTest)
    null = choose_null(test)
    is_common = null == "asymptotic" or (null == "finite-sample" and has_fixed_regressors)
    return (CommonNull if is_common else OwnNull)(test.on(test.model, null=null), alphas, has_fixed_regressors)


class _StatisticRule(DecisionRule):
    test: ResponseTest

    def __init__(self, test: ResponseTest, alphas: Sequence[Fraction], has_fixed_regressors: bool) -> None:
        super().__init__(test, alphas)
        assert isinstance(test.model, Regression)
        self._has_fixed_regressors, width = has_fixed_regressors, len(test.model.names)
        self._to_prepare = _COST_TO_PREPARE + 2e-8 * (len(test.timeline) * width) * (5 + width)

    @abstractmethod
    def _decide(self, test: ResponseTest, statistics: Floats, tie_breaker: float) -> Floats:
        """Margins as statistics by levels."""

    def _margins(self, sample: Regression, responses: Floats, seed: int, tie_breaker: float) -> Floats:
        test = self.test.on(sample, seed=seed)
        try:
            return self._decide(test, test.statistic(responses), tie_breaker)
        except ArithmeticError:
            # The sample's own response meets the same fault in the regressors, and there the test words its refusal.
            _ = test.observed
            raise

    def alone(self, sample: Regression, seed: int, tie_breaker: float) -> Floats:
        margins = self._margins(sample, sample.y[:, None], seed, tie_breaker)[0]
        if not np.isfinite(margins).all():
            raise InputError("The statistic is undefined on this sample.")
        return np.asarray(margins)

    def in_bulk(self, samples: Samples) -> Floats | None:
        """All magnitudes of a replication share its regressors."""
        margins = np.full((len(samples), samples.responses.shape[2], len(self.alphas)), np.nan)
        for at, (responses, seed) in enumerate(zip(samples.responses, samples.seeds.tolist(), strict=True)):
            # Each magnitude of a refused replication then meets the refusal alone, and is counted as failed.
            with suppress(InputError):
                margins[at] = self._margins(samples.regression(at), responses, seed, samples.tie_breakers[at])
        return margins


class CommonNull(_StatisticRule):
    """One critical value serves all samples: a limit law's, or that of a finite sample with fixed regressors."""

    def settle(self) -> None:
        result = self._run_on_pilot()
        self._critical_values = np.array([each.critical_value for each in result.critical_values])
        if result.method == "simulation":
            self.uncertainty = [each.uncertainty or 0.0 for each in result.critical_values]

    def cost(self, magnitudes: int) -> float:
        sharing = 100 if self._has_fixed_regressors else 1
        return 2 * magnitudes * self.test.statistic.cost_per_draw + self._to_prepare / sharing

    def _decide(self, test: ResponseTest, statistics: Floats, tie_breaker: float) -> Floats:
        if test.restrictions != self.test.restrictions:
            raise InputError("A group's regressors lose rank in this sample, so it needs other critical values.")
        return np.asarray(statistics[:, None] / test.divisor - self._critical_values)

    def in_bulk(self, samples: Samples) -> Floats | None:
        if not self._has_fixed_regressors:
            return super().in_bulk(samples)
        statistics = self.test.statistic(np.moveaxis(samples.responses, 1, 0).reshape(len(self.test.timeline), -1))
        return self._decide(self.test, statistics, 0.0).reshape(len(samples), -1, len(self.alphas))


class OwnNull(_StatisticRule):
    """Each sample has a null simulated for it, with its own seed: sieve, bootstrap, or finite-sample on its X."""

    def __init__(self, test: ResponseTest, alphas: Sequence[Fraction], has_fixed_regressors: bool) -> None:
        if SEED.name in test.options.given:
            raise InputError(
                "Each sample has its own simulated null here, seeded from the study's seed. Leave out the test's.",
                SEED.name,
            )
        rarest = min(min(alpha, 1 - alpha) for alpha in alphas)
        enough = min(max(DEFAULT_INNER_REPS, math.ceil(FEWEST_BEYOND / rarest) - 1), REPS.high)
        self._reps: int = test.options.given.get(REPS.name, enough)
        require_reps(rarest, self._reps)
        super().__init__(test.on(test.model, reps=self._reps), alphas, has_fixed_regressors)
        self.too_many = [math.floor(alpha * (self._reps + 1)) for alpha in alphas]
        # Every other simulated null is drawn from the sample's own response.
        self._serves_all_magnitudes = test.options["null"] == "finite-sample"

    def settle(self) -> None:
        super().settle()
        self.parameters = {name: value for name, value in self.parameters.items() if name != SEED.name}

    def cost(self, magnitudes: int) -> float:
        one_null = self._to_prepare + _COST_TO_SIMULATE + self._reps * self.test.statistic.cost_per_draw
        one_null += _COST_OF_ERROR_MODEL * (self.test.options["null"] == "sieve")
        return float(one_null * (1 if self._serves_all_magnitudes else magnitudes))

    def _decide(self, test: ResponseTest, statistics: Floats, tie_breaker: float) -> Floats:
        null = null_distribution(test, test.options["null"])
        p_values = (null.p_value(each) if math.isfinite(each) else None for each in statistics)
        return self.by_rank([round(p.value * (self._reps + 1)) - 1 if p else math.nan for p in p_values], tie_breaker)

    def in_bulk(self, samples: Samples) -> Floats | None:
        return super().in_bulk(samples) if self._serves_all_magnitudes else None
