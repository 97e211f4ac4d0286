"""Simulating once what several series need."""

from collections.abc import Callable, Mapping

from cvcore.nulls.samplers import FiniteSample
from cvcore.simulation.work import Runner, State, Work, is_shared


def serves_same_regressors(work: Work) -> bool:
    return is_shared(work) or isinstance(getattr(work, "sampler", None), FiniteSample)


class Sharing(Runner):
    """Stands before another runner. It answers from `known`, and adds to that the work that it `keeps`."""

    def __init__(self, outer: Runner, known: Mapping[str, State], keeps: Callable[[Work], bool]) -> None:
        self.workers, self.known = outer.workers, dict(known)
        # Estimated, of the work that each series needs for itself.
        self.own_seconds = 0.0
        self._outer, self._keeps = outer, keeps

    def run(self, work: Work) -> State:
        if not self._keeps(work) or work.identity is None:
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
