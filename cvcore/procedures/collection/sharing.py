"""Simulating once what several series need."""

from collections.abc import Mapping

from cvcore.nulls.samplers import FiniteSample
from cvcore.simulation.work import Runner, State, Work, is_shared


class Sharing(Runner):
    """Stands before another runner. It answers from `known`, and adds to that what other series can use."""

    def __init__(self, outer: Runner, known: Mapping[str, State], *, same_regressors: bool = False) -> None:
        self.workers, self.known = outer.workers, dict(known)
        # Estimated, of the work that each series needs for itself.
        self.own_seconds = 0.0
        self._outer, self._same_regressors = outer, same_regressors

    def run(self, work: Work) -> State:
        is_finite_sample = isinstance(getattr(work, "sampler", None), FiniteSample)
        if not (is_shared(work) or (is_finite_sample and self._same_regressors)) or work.identity is None:
            self.own_seconds += work.seconds
            return self._outer.run(work)
        if (identity := repr(work.identity)) not in self.known:
            self.known[identity] = self._outer.run(work)
        return self.known[identity]

    def expect(self, seconds: float) -> None:
        self.own_seconds += seconds
        self._outer.expect(seconds)

    def foresee(self, seconds: float) -> None:
        self._outer.foresee(seconds)

    def report(self, share: float) -> None:
        self._outer.report(share)
