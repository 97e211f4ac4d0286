"""What sup-F, Avg-F and Exp-F share: the range of breaks, the scale and the sampler.

Q(p) = |B(p)|² / (p(1 - p)), for a Brownian bridge B in k dimensions, is the squared radius of a stationary
Ornstein-Uhlenbeck process on the clock s = ½ log(p / (1 - p)). Each law is a functional of Q over the range.
"""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, ClassVar

from cvcore.declarations.laws import DEFAULT_GRID_FOR_BREAKS, DEFAULT_TRIM, TRIM
from cvcore.distributions.limit_law import LimitLaw
from cvcore.errors import InputError
from cvcore.simulation.samplers.batches import LimitSampler

_DEFAULT_RANGE = TRIM.read(DEFAULT_TRIM), 1 - TRIM.read(DEFAULT_TRIM)
# The least distance from 0 or 1, other than none, at which doubles still resolve a range.
_NEAREST_END = 1e-100


class FLaw(LimitLaw):
    _functional: ClassVar[str]

    def _read(self, keywords: Mapping[str, object], *own: str) -> None:
        """Check the keywords and settle the law. `own` names its parameters beyond k, the range and breaks."""
        given = self.declaration.read(keywords)
        values = {**self.declaration.defaults, **given}
        k, breaks = values["k"], values["breaks"]
        start, end = _range_of_breaks(given)
        self._k: int = k
        self._length = clock_length(start, end)
        self._divisor = {"wald": 1, "f": k * breaks, "per-break": breaks}[values.get("scale", "wald")]
        parameters = {"k": k, "trim_from": start, "trim_to": end, "breaks": breaks} | {
            each: values[each] for each in own
        }
        if breaks == 1:
            self._settle(parameters, given)
            return
        if start + end != 1:
            raise InputError(
                "With breaks above 1, trimming is symmetric. Give trim, not trim_from and trim_to.", "trim"
            )
        if values.get("weights", "uniform") != "uniform":
            raise InputError("With breaks above 1, weights are uniform. Leave weights out.", "weights")
        self._settle(parameters, given, "breaks above 1", DEFAULT_GRID_FOR_BREAKS)

    def _sampler(self, grid: int | None) -> LimitSampler:
        from cvcore.simulation.samplers.f_limit import FLimitSampler

        return FLimitSampler(
            functional=self._functional,
            k=self._k,
            trim_from=self.parameters["trim_from"],
            trim_to=self.parameters["trim_to"],
            breaks=self.parameters["breaks"],
            weights=self.parameters.get("weights", "uniform"),
            c=float(self.parameters.get("c", math.inf)),
            grid=grid,
        )


def _range_of_breaks(given: Mapping[str, Any]) -> tuple[Fraction, Fraction]:
    if "trim" in given:
        if "trim_from" in given or "trim_to" in given:
            raise InputError("trim and trim_from or trim_to both set the range of breaks. Give only one way.", "trim")
        return given["trim"], 1 - given["trim"]
    if "trim_from" not in given and "trim_to" not in given:
        return _DEFAULT_RANGE
    start, end = given.get("trim_from", _DEFAULT_RANGE[0]), given.get("trim_to", _DEFAULT_RANGE[1])
    if start > end:
        raise InputError(
            f"trim_from={float(start):g} is above trim_to={float(end):g}. Both count from the start of the sample, "
            "as in trim_from=0.15 and trim_to=0.85.",
            "trim_to",
        )
    if end < _NEAREST_END or 1 - start < _NEAREST_END:
        raise InputError("trim_from and trim_to leave only an end of the sample. Widen the range.", "trim_to")
    return start, end


def clock_length(start: Fraction, end: Fraction) -> float:
    """In whole numbers, which are quick and keep a narrow range exact."""
    (a, b), (c, d) = start.as_integer_ratio(), end.as_integer_ratio()
    width, corner = c * b - a * d, a * (d - c)
    return math.log1p(width / corner) / 2 if width < corner * 10**300 else math.inf
