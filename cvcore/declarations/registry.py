"""Every law and test, by its name in the API."""

from importlib import import_module

from cvcore.declarations import laws
from cvcore.declarations.declaration import LawDeclaration, ProcedureDeclaration

LAWS: dict[str, LawDeclaration] = {
    law.name: law
    for law in (
        laws.SUP_F,
        laws.AVG_F,
        laws.EXP_F,
        laws.ME,
        laws.FLUCTUATION,
        laws.CUSUM,
        laws.NYBLOM,
        laws.POST_BREAK,
        laws.SEQUENTIAL_F,
        laws.UDMAX,
        laws.WDMAX,
        laws.BREAK_DATE,
        laws.MONITOR,
    )
}

# Of cvcore.procedures. Each lists its tests as `declaration.TESTS`, a module that loads nothing heavy.
_PACKAGES = (
    "f_tests",
    "fluctuation_tests",
    "end_of_sample",
    "chow",
    "post_break",
    "breaks",
    "monitor",
)

PROCEDURES: dict[str, ProcedureDeclaration] = {
    test.name: test for package in _PACKAGES for test in import_module(f"cvcore.procedures.{package}.declaration").TESTS
}
