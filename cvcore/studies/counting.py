"""Rejection rates of one test, as counts over blocks of replications.

Size is corrected on as many replications again, drawn without a change from streams of their own. Where the threshold
is simulated, rejections are also counted two of its standard errors to each side. That gives the slope which carries
its error into the rate's, and the two sources of error are independent.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from cvcore.arrays import Floats, Integers
from cvcore.errors import InputError
from cvcore.procedures.decisions import DecisionRule, Samples
from cvcore.simulation.blocks import block_size
from cvcore.simulation.sample import Sample, add_draws, empty_state
from cvcore.simulation.work import State, run
from cvcore.studies.declaration import ALGORITHM
from cvcore.studies.scenario import Scenario

_BLOCK_COST = 0.2
_LARGEST_BLOCK = 2**14
_SPREAD = np.array([-2.0, 0.0, 2.0])
_SAMPLE_PARTS = tuple(empty_state())
# The streams of the replications that are counted, and of those that correct the size.
_COUNTED, _CORRECTING = 0, 1


class Rates(NamedTuple):
    # Magnitudes by levels.
    rates: Floats
    uncertainties: Floats
    # Replications that the test refused: at each magnitude, and while its size was corrected.
    failures: Integers
    failures_under_null: int
    refusal: str
    # The most power at each level. It is below 1 where size can be corrected only by a randomised test.
    ceilings: Floats


@dataclass(frozen=True, eq=False)
class Experiment:
    """One test on one scenario."""

    scenario: Scenario
    rule: DecisionRule
    # All that tells this rule from others, with a version. None keeps its work out of any cache.
    test: Mapping[str, object] | None
    magnitudes: Floats
    alphas: Sequence[Fraction]
    reps: int
    seed: int
    is_corrected: bool = False

    @property
    def seconds(self) -> tuple[float, float]:
        """Rough costs of `correct` and of `count`."""
        return _NullMargins(self).seconds * self.is_corrected, _Counts(self, np.empty(0)).seconds

    def replications(self) -> Iterator[Samples]:
        """The samples whose rejections are counted."""
        return _Counts(self, np.empty(0)).draws(0, self.reps)

    def correct(self) -> State | None:
        """The first of the two steps, which raw power does without."""
        return run(_NullMargins(self)) if self.is_corrected else None

    def count(self, under_null: State | None) -> Rates:
        thresholds, errors = np.zeros(len(self.alphas)), np.asarray(self.rule.uncertainty)
        if under_null is not None:
            thresholds, errors = self._quantiles(under_null)
        state = run(_Counts(self, thresholds[:, None] + errors[..., None] * _SPREAD))
        done = self.reps - state["failures"][:, None]
        if not done.all():
            where = f"at magnitude {self.magnitudes[done.argmin()]:g}"
            raise InputError(f"The test failed on every replication {where}: {_refusal(state)}")
        easier, rates, harder = np.moveaxis(state["rejections"], 2, 0) / done
        # A rate of 0 or 1 is no more certain than one that is a single replication away.
        shares = np.clip(rates, 1 / (done + 1), done / (done + 1))
        uncertainties = np.sqrt(shares * (1 - shares) / done + ((easier - harder) / np.ptp(_SPREAD)) ** 2)
        if under_null is None:
            return Rates(rates, uncertainties, state["failures"], 0, _refusal(state), np.ones(len(self.alphas)))
        refusal = _refusal(state) or _refusal(under_null)
        ceilings = np.minimum(np.asarray(self.rule.too_many) - thresholds, 1)
        return Rates(rates, uncertainties, state["failures"], int(under_null["failures"][0]), refusal, ceilings)

    def _quantiles(self, state: State) -> tuple[Floats, Floats]:
        if state["failures"][0] == self.reps:
            raise InputError(f"The test failed on every replication at magnitude 0: {_refusal(state)}")
        quantiles = [Sample(_level(state, level)).critical_value(alpha) for level, alpha in enumerate(self.alphas)]
        return np.array([each.value for each in quantiles]), np.array([each.uncertainty for each in quantiles])


class _Block(NamedTuple):
    # Of the block's margins, what its work keeps.
    kept: Floats | Integers
    failures: Integers
    refusal: str


class _Replications:
    """What the two kinds of work share: the blocks, and the tally of failures."""

    def __init__(self, experiment: Experiment, scenario: Scenario, magnitudes: Floats, stream: int) -> None:
        self.experiment, self._scenario, self._magnitudes, self._stream = experiment, scenario, magnitudes, stream
        each = scenario.cost(len(magnitudes)) + experiment.rule.cost(len(magnitudes))
        self._size = block_size(each, _BLOCK_COST, _LARGEST_BLOCK)
        self.blocks, self.seconds = -(-experiment.reps // self._size), each * experiment.reps

    def _identity(self, **own: object) -> Mapping[str, object] | None:
        experiment = self.experiment
        return experiment.test and {
            **ALGORITHM.identity("name"),
            "test": experiment.test,
            "process": self._scenario.identity,
            "magnitudes": self._magnitudes.tolist(),
            "alphas": [str(alpha) for alpha in experiment.alphas],
            "draws": [experiment.reps, experiment.seed, self._stream, self._size],
            **own,
        }

    def draws(self, start: int, stop: int) -> Iterator[Samples]:
        size = self._scenario.chunk
        for chunk in range(start // size, -(-stop // size)):
            stream = np.random.SeedSequence(self.experiment.seed, spawn_key=(self._stream, chunk))
            draws = self._scenario.draw(np.random.default_rng(stream), self._magnitudes)
            yield draws[max(start - chunk * size, 0) : stop - chunk * size]

    def _decided(self, index: int) -> Iterator[_Block]:
        for draws in self.draws(index * self._size, min((index + 1) * self._size, self.experiment.reps)):
            margins, refusal = self.experiment.rule.margins(draws)
            yield _Block(margins, np.isnan(margins).any(axis=2).sum(axis=0), refusal)

    def _no_failures(self) -> State:
        return {"failures": np.zeros(len(self._magnitudes), np.int64), "refusal": np.empty(0, np.uint8)}


class _NullMargins(_Replications):
    """The distribution of the margins at each level, where nothing changes."""

    def __init__(self, experiment: Experiment) -> None:
        super().__init__(experiment, experiment.scenario.without_change(), np.zeros(1), _CORRECTING)

    @property
    def identity(self) -> Mapping[str, object] | None:
        return self._identity()

    def start(self) -> State:
        levels = range(len(self.experiment.alphas))
        return self._no_failures() | {f"{name}{at}": part for at in levels for name, part in empty_state().items()}

    def run_block(self, index: int) -> _Block:
        parts = list(self._decided(index))
        margins = np.concatenate([part.kept[:, 0] for part in parts])
        return _joined(parts, np.sort(margins[~np.isnan(margins).any(axis=1)], axis=0))

    def merge(self, state: State, part: _Block) -> State:
        merged = state | _with_failures(state, part)
        for level, margins in enumerate(part.kept.T if len(part.kept) else ()):
            merged |= {f"{name}{level}": each for name, each in add_draws(_level(state, level), margins).items()}
        return merged


class _Counts(_Replications):
    """How many margins pass each of `thresholds`, which are levels by `_SPREAD`."""

    def __init__(self, experiment: Experiment, thresholds: Floats) -> None:
        super().__init__(experiment, experiment.scenario, experiment.magnitudes, _COUNTED)
        self._thresholds = thresholds

    @property
    def identity(self) -> Mapping[str, object] | None:
        return self._identity(thresholds=self._thresholds.tolist())

    def start(self) -> State:
        shape = (len(self._magnitudes), *self._thresholds.shape)
        return self._no_failures() | {"rejections": np.zeros(shape, np.int64)}

    def run_block(self, index: int) -> _Block:
        decided = self._decided(index)
        parts = [part._replace(kept=(part.kept[..., None] > self._thresholds).sum(axis=0)) for part in decided]
        return _joined(parts, np.sum([part.kept for part in parts], axis=0))

    def merge(self, state: State, part: _Block) -> State:
        return _with_failures(state, part) | {"rejections": state["rejections"] + part.kept}


def _joined(parts: Sequence[_Block], kept: Floats | Integers) -> _Block:
    refusal = next((part.refusal for part in parts if part.refusal), "")
    return _Block(kept, np.sum([part.failures for part in parts], axis=0), refusal)


def _with_failures(state: State, part: _Block) -> State:
    """A state holds only numbers, so the first refusal is kept as its bytes."""
    refusal = (_refusal(state) or part.refusal).encode(errors="replace")
    return {"failures": state["failures"] + part.failures, "refusal": np.frombuffer(refusal, np.uint8)}


def _refusal(state: State) -> str:
    return state["refusal"].tobytes().decode()


def _level(state: State, level: int) -> State:
    return {name: state[f"{name}{level}"] for name in _SAMPLE_PARTS}
