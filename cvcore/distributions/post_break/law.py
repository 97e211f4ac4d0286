"""The cut-offs of the post-break test: published at 5% and 1%, and calibrated by simulation at other levels."""

import math
from collections.abc import Sequence
from fractions import Fraction

from cvcore.declarations import algorithms
from cvcore.declarations.common import SIMULATION_UNUSED
from cvcore.declarations.laws import POST_BREAK
from cvcore.declarations.public import arguments
from cvcore.distributions.law import Law, public_law
from cvcore.distributions.post_break.calibration import calibrate
from cvcore.distributions.post_break.mixture import PUBLISHED_MIXTURE
from cvcore.distributions.post_break.statistics import CutOffs
from cvcore.errors import InputError, Notice
from cvcore.estimate import Estimate

_ONE_PERCENT, _FIVE_PERCENT = Fraction(1, 100), Fraction(5, 100)
_PUBLISHED = {_FIVE_PERCENT: CutOffs(lr=2.41, t=2.01), _ONE_PERCENT: CutOffs(lr=10.6, t=2.63)}
_CORRECTED = Notice(
    "published-value-corrected",
    "The 1% t cut-off is corrected to 2.63. Footnote 5 of the paper prints 2.36, which is below the normal 2.576 and "
    "rejects about 2% of the time at large breaks.",
)


@public_law
class PostBreak(Law):
    """Elliott and Müller's cut-offs. `isf` gives the likelihood ratio's.

    `critical_values` also gives `t_critical_value` and the `method` of each level, in `extras`.

    Examples
    --------
    >>> cvcore.PostBreak().isf(0.05)
    2.41
    """

    declaration = POST_BREAK
    method = "simulation"
    algorithm = algorithms.POST_BREAK_CALIBRATION

    def __init__(self, *, reps: int = 100_000, seed: int = 0) -> None:
        self.parameters = dict(POST_BREAK.options(arguments(locals())))

    def _critical_values(self, alphas: Sequence[Fraction]) -> list[Estimate]:
        unused = self.parameters != POST_BREAK.defaults and _PUBLISHED.keys() >= set(alphas)
        notices = (SIMULATION_UNUSED,) if unused else ()
        return [_published(alpha, notices) if alpha in _PUBLISHED else self._calibrated(alpha) for alpha in alphas]

    def _p_values(self, statistics: Sequence[Fraction | float]) -> list[Estimate]:
        raise InputError(
            "post-break has no p-values, as its test switches between two statistics. Ask for critical values.",
            "statistic",
        )

    def _calibrated(self, alpha: Fraction) -> Estimate:
        # The published pairs are a little conservative. Staying on their right side keeps the tests nested in alpha.
        if alpha < _FIVE_PERCENT:
            low, high = _PUBLISHED[_FIVE_PERCENT], _PUBLISHED[_ONE_PERCENT]
        else:
            low, high = CutOffs(-math.inf, -math.inf), _PUBLISHED[_FIVE_PERCENT]
        reps, seed = self.parameters["reps"], self.parameters["seed"]
        lr, t = calibrate(float(alpha), PUBLISHED_MIXTURE, reps, seed, lambda t: min(max(t, low.t), high.t))
        extras = {"t_critical_value": t.value, "t_uncertainty": t.uncertainty, "method": "simulation"}
        return Estimate(min(max(lr.value, low.lr), high.lr), lr.uncertainty, extras=extras)


def _published(alpha: Fraction, notices: tuple[Notice, ...]) -> Estimate:
    """These pairs define the test, so they have no error."""
    pair = _PUBLISHED[alpha]
    extras = {"t_critical_value": pair.t, "t_uncertainty": 0.0, "method": "published"}
    return Estimate(pair.lr, 0.0, (_CORRECTED, *notices) if alpha == _ONE_PERCENT else notices, extras)
