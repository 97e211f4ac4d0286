"""MacKinnon's size and power of the Chow variants, in pattern only: his Canadian regressors are not printed.

Three AR(1) series stand in for them: two persistent ones for his interest and exchange rates, and a noisy one for
growth. Like his, they have 50 rows. Larger samples repeat each row in place, so that both groups keep their regressors.
Repeating the whole matrix would make the halves equal, and his results for θ = 0.5 show that his are not.
"""

import math
from fractions import Fraction
from functools import cache, partial

import numpy as np

from app.reproduce.tables import Fields, Figure, Laboratory, Row, Table, labelled
from cvcore.studies.scenario import Noise

_ROWS = 50
_PERSISTENCE = {"interest": 0.9, "growth": 0.3, "exchange": 0.98}
_TESTS = labelled({name: {"test": "chow", "variant": name} for name in ("F", "HR1", "HR2", "2V")})
# Here χ²(4) rejects half the time at 5%. The paper chose its unprinted change by that rule, for θ = 0.5.
_NONCENTRALITY = 6.42


@cache
def _stand_ins() -> dict[str, list[float]]:
    generator = np.random.default_rng(0)
    series = {name: Noise(ar=ar).series(generator.standard_normal((1, _ROWS))) for name, ar in _PERSISTENCE.items()}
    return {name: values[0].round(3).tolist() for name, values in series.items()}


def _information() -> float:
    """The noncentrality, per row, of a unit shift of the intercept at the middle."""
    X, shift = np.column_stack([np.ones(_ROWS), *_stand_ins().values()]), 1.0 * (np.arange(_ROWS) >= _ROWS // 2)
    return float(np.mean((shift - X @ np.linalg.lstsq(X, shift)[0]) ** 2))


def _rate(noncentrality: float, laboratory: Laboratory, row: Row, alpha: str) -> Figure:
    rows, ratio = int(row["n"]), float(1 / Fraction(row["sigma1/sigma2"]))
    study: Fields = {
        "data": {name: np.repeat(values, rows // _ROWS).tolist() for name, values in _stand_ins().items()},
        "formula": "~ " + " + ".join(_PERSISTENCE),
        "test": _TESTS,
        "break_at": row["theta"],
        "sd_break_at": row["theta"],
        "sd_ratio": ratio,
        # A shift of the intercept, in units of the mean of the two variances.
        "magnitude": round(math.sqrt(noncentrality / (rows * _information()) * (1 + ratio**2) / 2), 6),
    }
    return laboratory.rate(study, test=row["test"], alpha=float(alpha))


_table = partial(
    Table,
    "mackinnon",
    leading_columns=4,
    printed_reps=2_000,
    default_reps=2_000,
    in_percent=True,
    note="The regressors and the change are stand-ins, so only the pattern can match, and distances are no test.",
)

TABLES = (_table("1", "Size", partial(_rate, 0)), _table("2", "Power", partial(_rate, _NONCENTRALITY)))
