"""Compiling the kernels ahead of their first use, by running every test and law on a small case.

The cases follow from the declarations, so a new test or choice is covered without a change here.
"""

import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import product
from typing import Any

import numpy as np

import cvcore
from cvcore.declarations.declaration import Declaration
from cvcore.declarations.parameters import Boolean, Choice, Integer
from cvcore.declarations.registry import LAWS, PROCEDURES
from cvcore.errors import InputError
from cvcore.simulation.work import Runner, using

Case = Callable[[], object]

_ROWS = 120
# For whichever test or law takes them: what has no default, and the least simulating.
_SETTINGS = {"k": 2, "m": 4, "break": 60, "history": 80, "reps": 199, "alpha": 0.05}
# Numbers that lead to kernels of their own.
_VARIED = ({"breaks": 2}, {"breaks": 3}, {"changing": "intercept"}, {"h": 0.3}, {"grid": 50}, {"lags": 2})
_OTHER_MODELS: tuple[tuple[str, dict[str, Any]], ...] = (
    ("y ~ x", {"changing": "variance"}),
    ("count ~ x", {"family": "poisson"}),
    ("y ~ x + lag(y, 1)", {"null": "sieve"}),
    ("y ~ x + lag(y, 1)", {"null": "sieve", "covariance": "hac"}),
    ("y ~ x + lag(y, 1)", {"null": "sieve", "breaks": 2}),
)
_FORMULAS = ("y ~ 1", "y ~ x", "y ~ x + lag(y, 1)", "y ~ trend", "y ~ x | z")
# Long samples and windows have kernels of their own.
_LONG_ROWS = 20_000
_ON_LONG_SAMPLES: tuple[tuple[str, dict[str, Any]], ...] = (
    ("sup-f", {"covariance": "hac", "null": "asymptotic"}),
    ("breaks", {"select": "bic", "max_breaks": 2}),
    ("end-of-sample", {"m": 500, "variant": "Sb"}),
)


def compile_common() -> None:
    """The lookups, and then each test with its defaults and with the sieve, to which its warnings lead."""
    for case in _common_cases():
        run_case(case)


def all_cases() -> list[Case]:
    laws = [partial(_look_up, name, each) for name, law in LAWS.items() for each in _variations(law)]
    models = [*product(_FORMULAS, [{}, {"covariance": "hac"}]), *_OTHER_MODELS]
    tests = [
        partial(_test, name, formula, each)
        for name, test in PROCEDURES.items()
        for formula, each in (*models, *product(["y ~ x"], _variations(test)))
    ]
    tests += [partial(_test, name, "y ~ x", each, _LONG_ROWS) for name, each in _ON_LONG_SAMPLES]
    # Its cut-offs are simulated only at a level that the paper lacks.
    tests.append(partial(_test, "post-break", "y ~ 1", {"alpha": 0.07}))
    studies = [*PROCEDURES, {"test": "post-break", "covariance": "hc0"}]
    return [*_common_cases(), *laws, *tests, *(partial(_study, test) for test in studies)]


def run_case(case: Case) -> None:
    # Not all options go together.
    with suppress(InputError), warnings.catch_warnings(action="ignore"), using(Runner(workers=1)):
        case()


def _common_cases() -> list[Case]:
    lookups = [partial(_look_up, name, {}) for name in ("sup-f", "avg-f", "exp-f")]
    tests = sorted(PROCEDURES, key=lambda name: name != "breaks")
    usual = [*product(_FORMULAS[:2], [{}]), ("y ~ x", {"null": "sieve"})]
    return [*lookups, *(partial(_test, name, formula, each) for formula, each in usual for name in tests)]


def _variations(declaration: Declaration) -> Iterator[dict[str, Any]]:
    """Each choice alone, and with each of the settings that change how all else is computed."""
    taken = {each.name for each in declaration.parameters}
    choices: list[dict[str, Any]] = [{}, *(each for each in _VARIED if each.keys() <= taken)]
    for each in declaration.parameters:
        options = each.options if isinstance(each, Choice) else (False, True) if isinstance(each, Boolean) else ()
        choices += [{each.name: option} for option in options if option != each.default]
    for base in ({}, {"covariance": "hc3"}, {"covariance": "hac"}, {"form": "lm"}, {"method": "simulation"}):
        yield from ({**base, **choice} for choice in choices if base.keys() <= taken - choice.keys())


def _settings(declaration: Declaration) -> dict[str, Any]:
    taken = [each for each in declaration.parameters if each.name in _SETTINGS]
    least = {each.name: max(each.low, _SETTINGS[each.name]) for each in taken if isinstance(each, Integer)}
    return {each.name: _SETTINGS[each.name] for each in taken} | least


def _look_up(name: str, options: dict[str, Any]) -> None:
    declaration = LAWS[name]
    law = declaration.load()(**_settings(declaration), **options)
    law.critical_values(declaration.levels.read(0.05))
    if declaration.has_p_values:
        law.p_values([3.0])


def _test(name: str, formula: str, options: dict[str, Any], rows: int = _ROWS) -> None:
    import pandas as pd

    z, u, v = np.random.default_rng(0).normal(size=(3, rows))
    frame = pd.DataFrame({"y": z + u + 2 * (np.arange(rows) >= 0.4 * rows), "x": z + v, "z": z})
    frame["count"], test = np.round(np.abs(frame["y"])), PROCEDURES[name]
    given = {key + "_" * (key == "break"): value for key, value in {**_settings(test), **options}.items()}
    if name == "post-break" and formula != "y ~ 1":
        given["coefficient"] = "intercept"
    getattr(cvcore, test.library_name)(formula, data=frame, **given)


def _study(test: object) -> None:
    from cvcore.studies.study import Study, read_study

    Study(read_study({"test": [test], "n_obs": _ROWS, "reps": 20, "alpha": 0.05})).run()
