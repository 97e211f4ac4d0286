"""Cut-offs that hold a level at every break date and magnitude, by simulating the limit experiment.

One simulation counts rejections on a grid of breaks and of cut-offs, and so serves every level. The t cut-off comes
first: alone, it may use 95% of the level at any break, which is about the room that the paper's 2.01 leaves at 5%. The
LR cut-off is then the smallest at which the two together stay within the level everywhere.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from typing import ClassVar

import numpy as np

from cvcore.arrays import Floats
from cvcore.declarations.algorithms import POST_BREAK_CALIBRATION
from cvcore.distributions.post_break.limit_experiment import draw_wiener, observe
from cvcore.distributions.post_break.mixture import Mixture
from cvcore.distributions.post_break.rejection_rates import RejectionRates, count_above
from cvcore.estimate import Estimate
from cvcore.simulation.work import State, run

_T_SHARE = 0.95
_BLOCK = 1024
# Denser where size peaks: at late breaks and around the switch. The dates 0.505 and 0.845 fall between two splits.
_DATES = (15, 17, 20, 25, 30, 35, 40, 45, 50.5, 55, 60, 65, 70, 75, 78, 80, 82, 83, 84, 84.5, 85)
_MAGNITUDES = (0, 2, 3, 4, 5, 6, 7, 8, 10, 12, 14, 16, 20, 22, 24, 26, 28, 30, 33, 36, 40, 60)
BREAKS = np.array(list(product(_DATES, _MAGNITUDES))) / (100, 1)
# The least-squares t test is at its worst with the last date and a magnitude in this range.
_WORST_FOR_LEAST_SQUARES = np.arange(4, 9.5, 0.5)


@dataclass(frozen=True)
class _Counting:
    """Work that counts how often each statistic passes each of its cut-offs. All breaks share the same draws."""

    reps: int
    seed: int

    shared: ClassVar[bool] = True
    cut_offs: ClassVar[Mapping[str, Floats]]

    def statistics(self, wiener: Floats) -> Mapping[str, Floats]:
        """Each as breaks by draws."""
        raise NotImplementedError

    @property
    def blocks(self) -> int:
        return -(-self.reps // _BLOCK)

    def start(self) -> State:
        return {name: np.array(0) for name in self.cut_offs}

    def run_block(self, index: int) -> State:
        generator = np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=(index,)))
        wiener = draw_wiener(generator, min(_BLOCK, self.reps - index * _BLOCK))
        return {name: count_above(draws, self.cut_offs[name]) for name, draws in self.statistics(wiener).items()}

    def merge(self, state: State, part: State) -> State:
        return {name: state[name] + counts for name, counts in part.items()}


@dataclass(frozen=True)
class SwitchingTestSize(_Counting):
    mixture: Mixture

    cut_offs: ClassVar = {"log_lr": np.linspace(-1, 4, 126), "t": np.linspace(1.1, 3.6, 126)}

    @property
    def identity(self) -> Mapping[str, object]:
        mixture = {"bases": self.mixture.bases, "weights": self.mixture.weights}
        return {
            **POST_BREAK_CALIBRATION.identity(),
            "algorithm": "post-break-size",
            "reps": self.reps,
            "seed": self.seed,
            **mixture,
        }

    @property
    def seconds(self) -> float:
        return 3.5e-7 * self.reps * len(BREAKS)

    def statistics(self, wiener: Floats) -> Mapping[str, Floats]:
        from cvcore.distributions.post_break.kernels import null_statistics

        log_lr, t = null_statistics(wiener, BREAKS, self.mixture)
        return {"log_lr": log_lr, "t": t}


class LeastSquaresSize(_Counting):
    cut_offs: ClassVar = {"t": np.linspace(1, 10, 361)}

    @property
    def identity(self) -> Mapping[str, object]:
        return {
            **POST_BREAK_CALIBRATION.identity(),
            "algorithm": "post-break-least-squares-size",
            "reps": self.reps,
            "seed": self.seed,
        }

    @property
    def seconds(self) -> float:
        return 1e-6 * self.reps * len(_WORST_FOR_LEAST_SQUARES)

    def statistics(self, wiener: Floats) -> Mapping[str, Floats]:
        samples = (observe(wiener, 0.85, magnitude) for magnitude in _WORST_FOR_LEAST_SQUARES)
        return {"t": np.abs([sample.t(sample.least_squares_split) for sample in samples])}


@lru_cache(maxsize=8)
def _rates(work: SwitchingTestSize | LeastSquaresSize) -> Mapping[str, RejectionRates]:
    return {name: RejectionRates(work.cut_offs[name], counts, work.reps) for name, counts in run(work).items()}


def calibrate(
    alpha: float, mixture: Mixture, reps: int, seed: int, adjust_t: Callable[[float], float] = float
) -> tuple[Estimate, Estimate]:
    """The LR and t cut-offs. The LR cut-off goes with the t cut-off as `adjust_t` leaves it."""
    rates = _rates(SwitchingTestSize(reps, seed, mixture))
    t = rates["t"].smallest_cut_off(_T_SHARE * alpha, alpha)
    t = Estimate(adjust_t(t.value), t.uncertainty)
    log_lr = rates["log_lr"].smallest_cut_off(alpha - rates["t"].at(t.value), alpha)
    lr = math.exp(log_lr.value)
    return Estimate(lr, lr * (log_lr.uncertainty or 0.0)), t


def least_squares_critical_value(alpha: float, reps: int, seed: int) -> Estimate:
    """The critical value at which the t test after the least-squares break date holds its level (Section 2.3.1)."""
    return _rates(LeastSquaresSize(reps, seed))["t"].smallest_cut_off(alpha, alpha)
