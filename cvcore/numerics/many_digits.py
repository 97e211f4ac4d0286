"""The moving-estimates law at h = 1/2 in arbitrary precision: (13) to (15) of Chu, Hornik and Kuan."""

from fractions import Fraction
from itertools import count
from typing import Any

import mpmath

_GUARD_DIGITS = 25


class HalfWindow:
    def __init__(self, k: int, two_sided: bool, digits: int) -> None:
        self._k, self._two_sided, self._digits = k, two_sided, digits
        # A context of its own, since mpmath's shared one is not safe across threads.
        self._mp = mpmath.MPContext()
        self._mp.dps = digits + _GUARD_DIGITS

    def p_value(self, statistic: Fraction | float) -> str:
        if statistic <= 0:
            return self._decimal(self._mp.one)
        return self._decimal(-self._mp.expm1(self._log_cdf(self._number(statistic))))

    def critical_value(self, alpha: Fraction, near: float) -> str:
        mp = self._mp
        log_cdf = mp.log1p(-self._number(alpha)) if alpha < 0.5 else mp.log(self._number(1 - alpha))
        starts = mp.log(near), mp.log(near) + 1e-12
        root = mp.findroot(lambda log_x: mp.log(self._log_cdf(mp.exp(log_x)) / log_cdf), starts)
        return self._decimal(mp.exp(root))

    def _log_cdf(self, x: Any) -> Any:
        mp = self._mp
        if not self._two_sided:
            if x < 1:
                return self._k * mp.log(mp.gammainc(1.5, 0, 2 * x**2, regularized=True))
            return self._k * mp.log1p(-2 * mp.ncdf(-2 * x) - 4 * x * mp.npdf(2 * x))
        if x < 1:
            terms = ((-1) ** (j + 1) * mp.exp(-((j * mp.pi / x) ** 2) / 8) for j in count(1))
            return self._k * mp.log(2 * self._sum(terms))
        return self._k * mp.log1p(-8 * x * self._sum(mp.npdf(2 * j * x) for j in count(1, 2)))

    def _sum(self, terms: Any) -> Any:
        total = next(terms)
        while abs(term := next(terms)) > self._mp.eps * total:
            total += term
        return total

    def _number(self, value: Fraction | float) -> Any:
        numerator, denominator = value.as_integer_ratio()
        return self._mp.mpf(numerator) / denominator

    def _decimal(self, value: Any) -> str:
        return str(self._mp.nstr(value, self._digits, strip_zeros=False)).replace(".e", "e").removesuffix(".")
