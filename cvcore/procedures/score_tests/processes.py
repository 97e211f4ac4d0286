"""Nyblom's test, the fluctuation test and moving estimates on any model."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from cvcore.data.models import Model
from cvcore.declarations.declaration import Options, ProcedureDeclaration
from cvcore.errors import InputError, Notice
from cvcore.nulls.distribution import NullDistribution, Significance
from cvcore.procedures.fluctuation_tests.process import process_law
from cvcore.procedures.score_tests.base import ScoreTest
from cvcore.procedures.score_tests.functionals import LargestSum, MeanSquare
from cvcore.results.path import Path


class ScoreProcessTest(ScoreTest):
    def __init__(self, declaration: ProcedureDeclaration, model: Model, options: Options) -> None:
        super().__init__(declaration, model, options)
        self._functional = self._read_functional()
        self._scaled = self._on_scores(self._functional)

    def _read_functional(self) -> MeanSquare | LargestSum:
        return LargestSum()

    @property
    def observed(self) -> float:
        return float(self._functional(self._scaled)[0])

    def limit_law(self) -> NullDistribution:
        return process_law(self)

    @property
    def has_quick_limit_law(self) -> bool:
        return self.limit_law().method == "exact"

    def parameters(self) -> dict[str, object]:
        return {
            **self._own_parameters(),
            **{name: self.options[name] for name in ("h", "sided") if name in self.options},
        }

    def details(self, significance: Significance) -> dict[str, Any]:
        functional, path, point = self._functional, self._functional.paths(self._scaled)[0], self.timeline.point
        window, two_sided = (
            (functional.window, functional.two_sided) if isinstance(functional, LargestSum) else (None, False)
        )
        peak = int((np.abs(path) if two_sided else path).argmax())
        where = (
            {"window": {"rows": window, "first": point(peak), "last": point(peak + window - 1)}}
            if window
            else {"peak": point(peak)}
        )
        return {
            "path": Path(self.timeline, np.arange(len(path)) + ((window or 1) - 1) // 2, path),
            "two_sided": two_sided and self.restrictions == 1,
            **where,
            **self._own_details(),
        }

    def warnings(self) -> Iterator[Notice]:
        return self._own_warnings()


class ScoreNyblomTest(ScoreProcessTest):
    def _read_functional(self) -> MeanSquare:
        return MeanSquare()


class ScoreMovingTest(ScoreProcessTest):
    def _read_functional(self) -> LargestSum:
        h, rows = self.options["h"], len(self.timeline)
        if not (window := math.floor(h * rows)):
            raise InputError(
                f"h={float(h):g} needs at least {math.ceil(1 / h)} rows, and there are {rows}. Use a larger h.", "h"
            )
        return LargestSum(window, self.options["sided"] == "two")
