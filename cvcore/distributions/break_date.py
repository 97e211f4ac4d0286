"""The limit law of the error of an estimated break date."""

from fractions import Fraction
from typing import Literal

from cvcore.declarations import algorithms, laws
from cvcore.declarations.public import Real, arguments
from cvcore.distributions.law import public_law
from cvcore.distributions.limit_law import LimitLaw, flags
from cvcore.estimate import Estimate
from cvcore.numerics.break_date import date_error_quantile, date_error_tails
from cvcore.numerics.tails import Tails


@public_law
class BreakDate(LimitLaw):
    """Bai's limit law of L (estimated date - true date), from which a date's confidence interval follows.

    With d the change in coefficients, and Q and V the regressors' moments and the scores' covariance on each side,
    L = (d'Q1 d)^2 / d'V1 d. The law is symmetric only where `xi` and `phi` are 1.

    Examples
    --------
    >>> round(cvcore.BreakDate().isf(0.025), 4)
    11.0333
    """

    declaration = laws.BREAK_DATE
    exact_algorithm = algorithms.BREAK_DATE
    _is_positive = False

    def __init__(self, xi: Real = 1, phi: Real = 1, *, method: Literal["auto", "exact"] = "auto") -> None:
        given = self.declaration.read(arguments(locals()))
        values = {**self.declaration.defaults, **given}
        self._shape = float(values["xi"]), float(values["phi"])
        self._settle({"xi": values["xi"], "phi": values["phi"]}, given)

    def _tails(self, x: float) -> Tails:
        return date_error_tails(x, *self._shape)

    def _critical_value(self, alpha: Fraction) -> Estimate:
        xi, phi = self._shape
        value, error = date_error_quantile(float(alpha), float(1 - alpha), xi, phi)
        return Estimate(value, error, flags(error > self.accuracy * max(abs(value), min(phi / xi**2, 1))))
