"""Chu, Hornik and Kuan's critical values, and their size and power for a changing mean at the 10% level."""

from functools import partial

from app.reproduce.tables import Fields, Figure, Laboratory, Row, Table, labelled

_TESTS = labelled(
    {
        "ME": {"test": "me", "null": "asymptotic"},
        "FL": {"test": "fluctuation", "null": "asymptotic"},
        "LM": {"test": "sup-f", "form": "lm", "trim": 0.1, "null": "asymptotic"},
    }
)
_CHANGE = 0.4


def _critical_value(laboratory: Laboratory, row: Row, alpha: str) -> Figure:
    (value,) = laboratory.ask("critical-values", "me", {**row, "alpha": alpha})["values"]
    return Figure(value["critical_value"], value["uncertainty"])


def _rate(laboratory: Laboratory, test: str, rows: str, design: Fields) -> Figure:
    return laboratory.rate({"test": _TESTS, "n_obs": rows, "alpha": 0.1, **design}, test=test)


def _size(laboratory: Laboratory, row: Row, rows: str) -> Figure:
    return _rate(laboratory, row["test"], rows, {"magnitude": 0})


def _one_break(laboratory: Laboratory, row: Row, column: str) -> Figure:
    test, rows = column.split()
    return _rate(laboratory, test, rows, {"magnitude": _CHANGE, "break_at": row["lambda"]})


def _two_breaks(last_mean: float, laboratory: Laboratory, row: Row, column: str) -> Figure:
    test, rows = column.split()
    design = {"magnitude": 1, "break_at": [0.3, row["lambda2"]], "regimes": [0, _CHANGE, last_mean]}
    power = "size-corrected" if row["critical_values"] == "empirical" else "raw"
    return _rate(laboratory, test, rows, {**design, "power": power})


_exact = partial(Table, "chu-hornik-kuan", leading_columns=1, printed_reps=None)
_simulated = partial(_exact, printed_reps=2_500, in_percent=True)
_LAST_DIGITS = "The printed 1.78082 is off in its last digits: the paper's own series (14) gives 1.780836."
_OUT_OF_LINE = (
    "The printed power with empirical critical values is out of line with the row above it in the far cells. "
    "An independent simulation agrees with ours."
)

TABLES = (
    _exact("1", "Critical values for a mean", _critical_value, note=_LAST_DIGITS),
    _exact("2", "Critical values for a regression", _critical_value, note=_LAST_DIGITS),
    _simulated("3", "Size", _size),
    _simulated("4", "Power against one break", _one_break),
    _simulated("5", "Power against two breaks", partial(_two_breaks, 0.1), leading_columns=2, note=_OUT_OF_LINE),
    _simulated(
        "6", "Power against a change that reverts", partial(_two_breaks, 0), leading_columns=2, note=_OUT_OF_LINE
    ),
)
