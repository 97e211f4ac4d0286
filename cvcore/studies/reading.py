"""From a study's fields to its scenario, and to those fields with every default filled in."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import count, pairwise
from typing import Any

import numpy as np

from cvcore.arrays import Floats
from cvcore.data.arrays import columns_named
from cvcore.data.models import Regression
from cvcore.data.timeline import Timeline
from cvcore.declarations.parameters import Parameter, defaults
from cvcore.declarations.registry import PROCEDURES
from cvcore.errors import InputError, quoted
from cvcore.studies import declaration as studies
from cvcore.studies.scenario import Alternative, Endogeneity, Noise, Regressors, Scenario

_DEFAULTS = defaults(studies.FIELDS)
_DEFAULT_DF = {"chi-squared": 2, "t": 5}
# In standard deviations of the errors. Sums of squares would lose the errors to rounding beside a larger change.
_LARGEST_CHANGE = 1e6


class StudyDesign:
    """`given` has the fields that were read, and `data` the user's own regressors."""

    def __init__(self, given: Mapping[str, Any], data: Regression | None) -> None:
        self._given = given
        # The fields that apply, as they were used.
        self.used: dict[str, Any] = {}
        regressors = self._own_regressors(data) if data else self._regressors()
        self.rows = self.used["n_obs"]
        errors = self._noise("errors", "df", "error_ar")
        scales, alternative = self._scales(), self._alternative(regressors.template)
        self._require_visible_errors(alternative.reach(regressors) / scales.max())
        self.scenario = Scenario(regressors, errors, scales, alternative)

    def _take(self, name: str, default: Any = None) -> Any:
        self.used[name] = self._given.get(name, _DEFAULTS.get(name, default))
        return self.used[name]

    def _refuse(self, fields: Iterable[Parameter], reason: str) -> None:
        for name in (each.name for each in fields if each.name in self._given):
            raise InputError(f"{name} {reason}, or leave {name} out.", name)

    def _own_regressors(self, data: Regression) -> Regressors:
        self._refuse(studies.REGRESSORS, "describes made-up regressors, and your data brings its own. Send no data")
        self.used["n_obs"] = len(data.y)
        self._require_room(len(data.y), len(data.names) + len(data.instrument_names))
        return Regressors(replace(data, y=np.empty(0), response="y", lagged_responses=()))

    def _regressors(self) -> Regressors:
        rows, kinds = self._take("n_obs", studies.DEFAULT_ROWS), self._take("regressors", ("constant",))
        self._require_room(rows, len(kinds) + self._given.get("instruments", 0))
        if repeated := [kind for kind in ("constant", "trend") if kinds.count(kind) > 1]:
            raise InputError(f"regressors has {repeated[0]} twice. Only ar1 may be repeated.", "regressors")
        numbers = count(1)
        names = tuple(f"x{next(numbers)}" if kind == "ar1" else kind.replace("constant", "intercept") for kind in kinds)
        X = np.column_stack([np.arange(1.0, rows + 1) if kind == "trend" else np.ones(rows) for kind in kinds])
        template = Regression(np.empty(0), X, names, Timeline.counting(rows))
        if drawn := tuple(column for column, kind in enumerate(kinds) if kind == "ar1"):
            X[:, drawn] = float(self._take("regressor_mean"))
            return self._drawn_regressors(template, drawn)
        self._refuse(studies.AUTOREGRESSIVE, "is for ar1 regressors. Add ar1 to regressors")
        return Regressors(template)

    def _drawn_regressors(self, template: Regression, drawn: tuple[int, ...]) -> Regressors:
        noise = self._noise("regressor_innovations", "regressor_df", "regressor_ar")
        if self._take("regressor_draws") == "once":
            self._refuse(studies.ENDOGENOUS, "ties x1 to each replication's errors. Use regressor_draws=each")
            generator = np.random.default_rng(self._given.get("seed", _DEFAULTS["seed"]))
            X, _ = Regressors(template, drawn, noise).draw(generator, np.empty((1, len(template.X))))
            return Regressors(replace(template, X=X[0]))
        if "instruments" not in self._given:
            self._refuse(studies.ENDOGENOUS, "is for an endogenous regressor. Give instruments")
            return Regressors(template, drawn, noise)
        number, strength, correlation = (self._take(each.name) for each in studies.ENDOGENOUS)
        names = (*(name for name in template.names if name != "x1"), *(f"z{j + 1}" for j in range(number)))
        link = Endogeneity(number, float(strength), float(correlation))
        return Regressors(replace(template, instrument_names=names), drawn, noise, link)

    def _require_room(self, rows: int, columns: int) -> None:
        cells = rows * (columns + len(self._given.get("magnitude", _DEFAULTS["magnitude"])))
        way_out = "Use fewer rows, regressors or magnitudes."
        studies.MAX_STUDY_CELLS.check(cells, "numbers in one replication", way_out, "n_obs")

    def _require_visible_errors(self, reach: float) -> None:
        largest = max(abs(float(each)) for each in self._given.get("magnitude", _DEFAULTS["magnitude"]))
        if largest * reach > _LARGEST_CHANGE:
            raise InputError(
                f"magnitude={largest:g} moves the response by {largest * reach:.2g} standard deviations of the errors, "
                f"and past {_LARGEST_CHANGE:g} rounding would decide the tests. Use a smaller magnitude or direction.",
                "magnitude",
            )

    def _noise(self, law_field: str, df_field: str, ar_field: str) -> Noise:
        law, df = self._take(law_field), 0
        if law in _DEFAULT_DF:
            df = self._take(df_field, _DEFAULT_DF[law])
        elif df_field in self._given:
            raise InputError(f"{df_field} is for {law_field}=chi-squared or t, not {law}. Leave it out.", df_field)
        if law == "t" and float(df) <= 2:
            raise InputError(f"{df_field} must be above 2 for t to have a variance, not {float(df):g}.", df_field)
        return Noise(law, float(df), float(self._take(ar_field)))

    def _scales(self) -> Floats:
        scales, ratio = np.ones(self.rows), self._take("sd_ratio")
        if "sd_ratio" in self._given:
            (row,) = self._rows_at([self._take("sd_break_at")], "sd_break_at")
            scales[row:] = float(ratio)
        elif "sd_break_at" in self._given:
            raise InputError("sd_break_at dates a change of variance. Give its size, sd_ratio, too.", "sd_break_at")
        return scales

    def _rows_at(self, shares: Sequence[Fraction], name: str) -> list[int]:
        rows = [math.floor(share * self.rows) for share in shares]
        if any(earlier >= later for earlier, later in pairwise([0, *rows])):
            raise InputError(
                f"{name} must rise, and leave each regime at least one of the {self.rows} rows. "
                f"It now gives changes after the rows {quoted(rows)}.",
                name,
            )
        return rows

    def _alternative(self, template: Regression) -> Alternative:
        kind = self._take("alternative", self._implied_alternative())
        for other, fields in studies.ALTERNATIVES.items():
            if other != kind:
                self._refuse(fields, f"is for alternative={other}, not {kind}. Set that")
        profile = {"break": self._regimes, "end-of-sample": self._last_rows, "random-walk": self._steps}[kind]()
        return Alternative(self._direction(template), profile, is_walk=kind == "random-walk")

    def _implied_alternative(self) -> str:
        for kind, fields in studies.ALTERNATIVES.items():
            if any(each.name in self._given for each in fields):
                return kind
        return "end-of-sample" if any(PROCEDURES[entry.name].takes("m") for entry in self._given["test"]) else "break"

    def _regimes(self) -> Floats:
        breaks = self._rows_at(self._take("break_at"), "break_at")
        multiples = self._take("regimes", tuple(regime % 2 for regime in range(len(breaks) + 1)))
        if len(multiples) != len(breaks) + 1:
            raise InputError(
                f"regimes needs {len(breaks) + 1} values, one more than break_at, and has {len(multiples)}.", "regimes"
            )
        return np.repeat(np.array(multiples, dtype=float), np.diff([0, *breaks, self.rows]))

    def _last_rows(self) -> Floats:
        tested = {entry.options["m"] for entry in self._given["test"] if "m" in entry.options}
        if len(tested) > 1 and "window" not in self._given:
            raise InputError("The tests differ in m, so give window, the number of last rows that change.", "window")
        window = self._take("window", min(tested, default=studies.DEFAULT_WINDOW))
        if window >= self.rows:
            name = "window" if "window" in self._given or not tested else "m"
            raise InputError(f"{name}={window} needs more than {window} rows, and there are {self.rows}.", name)
        return np.repeat([0.0, 1.0], [self.rows - window, window])

    def _steps(self) -> Floats:
        """The standard deviation of the step into each row."""
        before = np.arange(self.rows)
        steps: Floats = np.where(before >= math.floor(self._take("walk_from") * self.rows), 1.0, 0.0)
        if self._take("steps") == "larger-at-ends":
            shares = np.maximum(before, 1) / self.rows
            steps /= np.sqrt(shares * (1 - shares))
        return steps

    def _direction(self, template: Regression) -> Floats:
        direction = np.zeros(len(template.names))
        tested = [entry.options["coefficient"] for entry in self._given["test"] if "coefficient" in entry.options]
        field = "direction" if "direction" in self._given else "coefficient"
        for name, change in self._given.get("direction", {next(iter(tested), template.names[0]): 1}).items():
            direction[columns_named(template, [name], field)] = float(studies.CHANGE.read(change))
        if not direction.any():
            raise InputError("direction changes no coefficient. For a test's size, use magnitude=0.", "direction")
        self.used["direction"] = {template.names[j]: float(direction[j]) for j in np.flatnonzero(direction)}
        return direction
