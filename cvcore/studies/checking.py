"""Finding what a study would refuse, without its long work."""

import math
from collections.abc import Callable
from contextlib import suppress
from itertools import islice

from cvcore.errors import InputError
from cvcore.procedures.null_choice import choose_null, null_distribution
from cvcore.simulation.work import Runner, State, Work, using
from cvcore.studies.counting import Experiment

_QUICK_SECONDS = 0.5
# Of one step, where the point is to hear its refusal.
_PATIENT_SECONDS = 3.0
# A test that refuses this many samples in a row is taken to refuse all. Long samples get fewer tries.
_MOST_TRIES, _FEWEST_TRIES, _ROWS_TRIED = 200, 10, 1_000_000


class _Deferred(Exception):
    def __init__(self, seconds: float) -> None:
        self.seconds = seconds


class _DryRun(Runner):
    """A test checks its input before its first long work, so stopping there checks all and computes little."""

    def __init__(self, patience: float) -> None:
        super().__init__(workers=1)
        self._patience = patience

    def run(self, work: Work) -> State:
        raise _Deferred(work.seconds + _QUICK_SECONDS / 100)

    def expect(self, seconds: float) -> None:
        if seconds > self._patience:
            raise _Deferred(seconds)


def seconds_left(step: Callable[[], object], patience: float = _QUICK_SECONDS) -> float:
    """Take a step as far as is quick. It gives the seconds of the long work at which it stopped, or 0 if it is done."""
    try:
        with using(_DryRun(patience)):
            step()
    except _Deferred as deferred:
        return deferred.seconds
    return 0.0


def check(make_experiment: Callable[[], Experiment]) -> float:
    """Raise what the experiment would raise, and give its estimated seconds."""
    try:
        with using(_DryRun(_PATIENT_SECONDS)):
            experiment = make_experiment()
    except _Deferred as deferred:
        return deferred.seconds
    rule, test = experiment.rule, experiment.rule.test
    if to_settle := seconds_left(rule.settle, _PATIENT_SECONDS):
        # It may have stopped at the statistic, before the null's own options were looked at.
        seconds_left(lambda: null_distribution(test, choose_null(test)).critical_values(rule.alphas))
    with suppress(_Deferred), using(_DryRun(_QUICK_SECONDS)):
        for magnitude in {int(experiment.magnitudes.argmin()), int(experiment.magnitudes.argmax())}:
            _require_a_usable_sample(experiment, magnitude)
    return to_settle + sum(experiment.seconds)


def _require_a_usable_sample(experiment: Experiment, magnitude: int) -> None:
    samples = (some.regression(at, magnitude) for some in experiment.replications() for at in range(len(some)))
    tries = min(max(_ROWS_TRIED // len(experiment.scenario.scales), _FEWEST_TRIES), _MOST_TRIES)
    refusals = []
    for sample in islice(samples, tries):
        try:
            if not math.isnan(experiment.rule.test.on(sample).observed):
                return
            refusals.append("The statistic is undefined on this sample.")
        except InputError as error:
            refusals.append(str(error))
    where = f"at magnitude {experiment.magnitudes[magnitude]:g}"
    raise InputError(f"The test failed on every replication that was tried {where}: {refusals[0]}")
