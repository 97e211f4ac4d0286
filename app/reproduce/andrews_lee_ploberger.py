"""Andrews, Lee and Ploberger's power of exact 5% tests at T = 120, and their size of the asymptotic ones."""

import math
from decimal import Decimal
from functools import partial

from app.reproduce.tables import Fields, Figure, Laboratory, Row, Table, labelled

_ROWS = 120
_TIMES = range(1, _ROWS + 1)
_MODEL_S: Fields = {"data": {"x": [(-1) ** t for t in _TIMES]}, "formula": "~ x"}
_MODEL_TT: Fields = {"data": {"x": [t - (_ROWS + 1) / 2 for t in _TIMES]}, "formula": "~ x"}

_NEARLY_ALL = {"first": 2, "last": _ROWS - 2}
_FUNCTIONALS: dict[str, Fields] = {
    "Avg": {"test": "avg-f", **_NEARLY_ALL},
    "Exp1": {"test": "exp-f", "c": 1, **_NEARLY_ALL},
    "Exp": {"test": "exp-f", **_NEARLY_ALL},
    "Sup2": {"test": "sup-f", **_NEARLY_ALL},
    "Sup15": {"test": "sup-f"},
    "Nyb": {"test": "avg-f", "weights": "nyblom", **_NEARLY_ALL},
}
_CUSUM: dict[str, Fields] = {"Cusum": {"test": "cusum", "null": "finite-sample"}}
_AGAINST_WALKS: dict[str, Fields] = {
    "Avg-F": _FUNCTIONALS["Avg"],
    "Exp-F1": _FUNCTIONALS["Exp1"],
    "Exp-F": _FUNCTIONALS["Exp"],
    "Sup2-F": _FUNCTIONALS["Sup2"],
    "Sup15-F": _FUNCTIONALS["Sup15"],
    "Nyb-LM": {**_FUNCTIONALS["Nyb"], "form": "lm"},
    **_CUSUM,
    "F(.5)": {"test": "chow", "variant": "f", "break": _ROWS // 2},
}
_AGAINST_A_BREAK: dict[str, Fields] = {
    **_AGAINST_WALKS,
    "Exp-W": {**_FUNCTIONALS["Exp"], "form": "wald", "sigma": 1},
    "F(pi0)": {"test": "chow", "variant": "f"},
}
_WALKS: dict[str, tuple[Fields, tuple[float, ...]]] = {
    "MG1": ({}, (0.03, 0.05, 0.07, 0.1, 0.3)),
    "MG2": ({"steps": "larger-at-ends"}, (0.02, 0.03, 0.04, 0.05, 0.1)),
    "MG": ({}, (0.05, 0.1, 0.5, 1.0)),
}


def _break(model: Fields, sizes: tuple[float, ...], laboratory: Laboratory, row: Row, column: str) -> Figure:
    test, *variations = column.split()
    study = {
        **model,
        "test": labelled(_CUSUM if variations else _AGAINST_A_BREAK),
        "break_at": str(1 - Decimal(row["pi0"])) if "late" in variations else row["pi0"],
        "direction": {"x" if "slope" in variations else "intercept": 1 / math.sqrt(_ROWS)},
        "magnitude": sizes,
        "alpha": 0.05,
    }
    return laboratory.rate(study, test=test, magnitude=float(row["beta"]))


def _walk(model: Fields, laboratory: Laboratory, row: Row, test: str) -> Figure:
    steps, sizes = _WALKS[row["alternative"]]
    walk = {**steps, "walk_from": row["pi0"] or 0, "direction": {"intercept": 1, "x": 1}, "magnitude": sizes}
    study = {**model, **walk, "test": labelled(_AGAINST_WALKS), "alpha": 0.05}
    return laboratory.rate(study, test=test, magnitude=float(row["tau"]))


def _size(laboratory: Laboratory, row: Row, test: str) -> Figure:
    tests = labelled({**_FUNCTIONALS, "Cusum": {"test": "cusum"}})
    study = {**_MODEL_S, "test": tests, "form": row["form"], "null": "asymptotic", "magnitude": 0}
    return laboratory.rate(study, test=test, alpha=float(row["alpha"]))


_table = partial(Table, "andrews-lee-ploberger", leading_columns=2, printed_reps=1_000)
_UNSCALED = (
    "The printed figures do not follow from the printed design, which is the one run here. They do follow if the "
    "trend is divided by T, and tau is as in the margin of Table 3."
)
_OTHER_CONVENTIONS = (
    "The paper's LM divides by T - 2 where ours divides by T, and its critical values are simulated on a grid, "
    "where ours are exact."
)

TABLES = (
    _table("1", "Power against a break, stationary model", partial(_break, _MODEL_S, (4.8, 7.2, 9.6, 12))),
    _table("2", "Power against a break, trend model", partial(_break, _MODEL_TT, (9.6, 12, 14.4, 16.8))),
    _table("3", "Power against random walks, stationary model", partial(_walk, _MODEL_S), leading_columns=3),
    _table(
        "4", "Power against random walks, trend model", partial(_walk, _MODEL_TT), leading_columns=3, note=_UNSCALED
    ),
    _table(
        "5",
        "Size of the asymptotic tests",
        _size,
        printed_reps=50_000,
        default_reps=50_000,
        in_percent=True,
        note=_OTHER_CONVENTIONS,
    ),
)
