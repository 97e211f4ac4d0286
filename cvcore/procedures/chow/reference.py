"""The F and chi-squared distributions that the statistics are referred to, accurate far into the upper tail."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from scipy import special

from cvcore.errors import InputError, Notice
from cvcore.estimate import Estimate
from cvcore.nulls.distribution import NullDistribution

_SMALLEST = 1e-300
_RELATIVE_ERROR = 1e-10
_BOUND = Notice("p-value-is-upper-bound", f"The p-value is below {_SMALLEST:g}, which is given in its place.")


@dataclass(frozen=True)
class Reference(NullDistribution):
    """F(tested, spare), or chi-squared(tested) without `spare`."""

    tested: int
    spare: int | None

    def to_dict(self) -> dict[str, object]:
        if self.spare is None:
            return {"distribution": "chi-squared", "df": [self.tested]}
        return {"distribution": "F", "df": [self.tested, self.spare]}

    def p_value(self, statistic: float) -> Estimate:
        if self.spare is None:
            p = float(special.chdtrc(self.tested, statistic))
        else:
            p = float(special.fdtrc(self.tested, self.spare, statistic))
        return Estimate(p, _RELATIVE_ERROR * p) if p >= _SMALLEST else Estimate(_SMALLEST, _SMALLEST, (_BOUND,))

    def critical_values(self, alphas: Sequence[Fraction]) -> list[Estimate]:
        return [self.critical_value(alpha) for alpha in alphas]

    def critical_value(self, alpha: Fraction) -> Estimate:
        level = float(alpha)
        if self.spare is None:
            value = float(special.chdtri(self.tested, level))
        else:
            # The explained and the unexplained share are found apart, as either may be too near 1 to subtract.
            explained = float(special.betainccinv(self.tested / 2, self.spare / 2, level))
            unexplained = float(special.betaincinv(self.spare / 2, self.tested / 2, level))
            value = explained / self.tested * self.spare / unexplained if unexplained > _SMALLEST else math.inf
        if not math.isfinite(value):
            raise InputError(f"alpha={level:g} has a critical value too large to compute. Use a larger one.", "alpha")
        return Estimate(value, _RELATIVE_ERROR * value)
