"""A size and power study: from its fields to its table of rejection rates."""

import hashlib
import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import replace
from functools import cached_property, partial
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from cvcore.data.models import Regression
from cvcore.declarations.parameters import defaults, plain, read_values
from cvcore.declarations.registry import PROCEDURES
from cvcore.digits import settings_text
from cvcore.errors import InputError, Notice, quoted
from cvcore.procedures.decisions import DecisionRule
from cvcore.procedures.monitor.declaration import DEFAULT_HORIZON
from cvcore.procedures.preparing import prepare_test
from cvcore.simulation.sample import require_reps
from cvcore.simulation.work import expect, foresee
from cvcore.studies import declaration as studies
from cvcore.studies.checking import check, seconds_left
from cvcore.studies.counting import Experiment, Rates
from cvcore.studies.declaration import Entry
from cvcore.studies.reading import StudyDesign
from cvcore.studies.rules import decision_rule
from cvcore.studies.scenario import Noise

# Told which span of the whole work, from 0 to 1, is done inside it.
Stage = Callable[[float, float], AbstractContextManager[None]]

# To draw a pilot sample and prepare a test on it, for each of its rows times columns.
_SECONDS_PER_PILOT_CELL = 2e-7
_FIELDS = (*studies.FIELDS, *studies.SHARED_OPTIONS)


def read_study(fields: Mapping[str, object]) -> dict[str, Any]:
    """The checked fields that were given, with each shared option moved into the tests that take it."""
    given = read_values(_FIELDS, fields, "A study")
    studies.MAX_STUDY_TESTS.check(len(given["test"]), "tests", "Split the study.", "test")
    studies.MAX_STUDY_LEVELS.check(len(given.get("alpha", ())), "levels", "Ask for fewer.", "alpha")
    studies.MAX_STUDY_MAGNITUDES.check(len(given.get("magnitude", ())), "magnitudes", "Ask for fewer.", "magnitude")
    shared = {each.name: given.pop(each.name) for each in studies.SHARED_OPTIONS if each.name in given}
    takes = [{each.name: each for each in studies.options_of(PROCEDURES[entry.name])} for entry in given["test"]]
    for name in (name for name in shared if not any(name in known for known in takes)):
        raise InputError(f"None of this study's tests takes {name}. Leave it out.", name)
    given["test"] = tuple(
        replace(
            entry,
            options={name: known[name].read(shared[name]) for name in known if name in shared} | {**entry.options},
        )
        for entry, known in zip(given["test"], takes, strict=True)
    )
    return given


class Study:
    """`given` comes from `read_study`. `data` has the user's own regressors, and `columns` those that options name."""

    def __init__(
        self, given: Mapping[str, Any], data: Regression | None = None, columns: Mapping[str, Any] | None = None
    ) -> None:
        self._values = {**defaults(studies.FIELDS), **given}
        self._design, self._columns = StudyDesign(given, data), columns or {}
        self._is_corrected = self._values["power"] == "size-corrected"
        self._entries: Sequence[Entry] = given["test"]
        self.labels = _labels(self._entries)
        self.scenario = self._design.scenario
        self.rows, self.alphas = self._design.rows, self._values["alpha"]
        self._held_lags = data.lagged_responses if data else ()
        if self._is_corrected:
            for alpha in self._values["alpha"]:
                require_reps(alpha, self._values["reps"])

    @property
    def least_seconds(self) -> float:
        """The cost of drawing the samples alone, by which a huge study can be refused before any test is tried."""
        each = self.scenario.cost(len(self._values["magnitude"])) + self._is_corrected * self.scenario.cost(1)
        return float(each * self._values["reps"] * len(self.labels))

    def check(self) -> float:
        """Raise what `run` would raise, without starting any long work, and give the estimated seconds."""
        seconds = 0.0
        for index, label in enumerate(self.labels):
            with _naming(label):
                seconds += check(partial(self._experiment, index))
        return seconds

    def run(self, stage: Stage = lambda _start, _end: nullcontext()) -> dict[str, Any]:
        """The answer, as the HTTP API gives it. Every test's options are checked before anything is simulated."""
        expect(_SECONDS_PER_PILOT_CELL * self.rows * self.scenario.width * len(self.labels))
        experiments, to_settle = [self.experiment(index) for index in range(len(self.labels))], []
        for label, experiment in zip(self.labels, experiments, strict=True):
            with _naming(label):
                to_settle.append(seconds_left(experiment.rule.settle))
        costs = [(first, *each.seconds) for first, each in zip(to_settle, experiments, strict=True)]
        foresee(total := sum(map(sum, costs)))
        spans = pairwise(accumulate((seconds / total for steps in costs for seconds in steps), initial=0.0))
        outcomes = []
        for label, experiment, is_unsettled in zip(self.labels, experiments, to_settle, strict=True):
            with _naming(label):
                with stage(*next(spans)):
                    if is_unsettled:
                        experiment.rule.settle()
                with stage(*next(spans)):
                    under_null = experiment.correct()
                with stage(*next(spans)):
                    outcomes.append((label, experiment.rule, experiment.count(under_null)))
        return self._answer(outcomes)

    def experiment(self, index: int) -> Experiment:
        """One test's part of the study. Its rule is still to be settled."""
        with _naming(self.labels[index]):
            return self._experiment(index)

    def _experiment(self, index: int) -> Experiment:
        entry, values, pilot = self._entries[index], self._values, self._pilot
        options, declaration = self._options(entry), PROCEDURES[entry.name]
        prepared = prepare_test(declaration, pilot, declaration.options(options))
        rule = decision_rule(prepared, values["alpha"], not self.scenario.regressors.drawn)
        test = {
            "test": [entry.name, PROCEDURES[entry.name].algorithm.identity("name")],
            "options": {name: _digest(each) for name, each in options.items()},
            # These decide what the options refer to.
            "names": [
                pilot.names,
                pilot.terms,
                _digest(pilot.timeline.rows),
                _digest(list(pilot.timeline.labels or ())),
            ],
        }
        magnitudes, reps, seed = np.array(values["magnitude"], dtype=float), values["reps"], values["seed"]
        return Experiment(self.scenario, rule, test, magnitudes, values["alpha"], reps, seed, self._is_corrected)

    @cached_property
    def _pilot(self) -> Regression:
        """A tame sample of the design. Its regressors are not persistent, lest one be taken for a trend by chance."""
        regressors = replace(self.scenario.regressors, noise=Noise())
        tame = replace(self.scenario, regressors=regressors, errors=Noise(), alternative=None)
        return tame.draw(np.random.default_rng(0), np.zeros(1)).regression(0)

    def _options(self, entry: Entry) -> dict[str, Any]:
        """The test's options, with those that the design implies."""
        test, options, used = PROCEDURES[entry.name], dict(entry.options), self._design.used
        for name, column in studies.named_columns(entry).items():
            if column not in self._columns:
                raise InputError(f"{name} names the column {quoted(column)}, so it needs your own data.", name)
            options[name] = self._columns[column]
        if test.takes("m"):
            options.setdefault("m", used.get("window", studies.DEFAULT_WINDOW))
        if test.takes("break") and "group" not in options:
            options.setdefault("break", self._first_break())
        if test.takes("history"):
            # The watch then reaches the last row.
            history = math.ceil(self._design.rows / options.get("horizon", DEFAULT_HORIZON))
            options.setdefault(
                "history", str(self._pilot.timeline.point((history or self._design.rows // 2) - 1).position)
            )
        if self._is_corrected and options.get("null_value"):
            raise InputError("Size is corrected at magnitude 0, so null_value must be 0. Or use power=raw.", "power")
        return options

    def _first_break(self) -> str:
        """The true date of the first break, or the middle of a sample without one."""
        used, rows = self._design.used, self._design.rows
        before = rows - used["window"] if "window" in used else math.floor(used.get("break_at", [0.5])[0] * rows)
        return str(self._pilot.timeline.point(before - 1).position)

    def _answer(self, outcomes: Sequence[tuple[str, DecisionRule, Rates]]) -> dict[str, Any]:
        values = self._values
        tests = [
            {"test": entry.name, "label": label, **rule.parameters, **studies.named_columns(entry)}
            for entry, (label, rule, _) in zip(self._entries, outcomes, strict=True)
        ]
        rest = {name: values[name] for name in ("magnitude", "power", "alpha", "reps", "seed")}
        cells = [
            {
                "test": label,
                "magnitude": magnitude,
                "alpha": alpha,
                "rejection_rate": found.rates[row, level],
                "uncertainty": found.uncertainties[row, level],
            }
            for label, _, found in outcomes
            for row, magnitude in enumerate(values["magnitude"])
            for level, alpha in enumerate(values["alpha"])
        ]
        body: dict[str, Any] = plain(
            {
                "title": "Size-corrected rejection rates" if self._is_corrected else "Rejection rates",
                "parameters": {"test": tests, **self._design.used, **rest},
                "method": "simulation",
                "values": cells,
                "warnings": list(self._warnings(outcomes)),
            }
        )
        return body

    def _warnings(self, outcomes: Sequence[tuple[str, DecisionRule, Rates]]) -> Iterator[Notice]:
        if self._held_lags:
            yield Notice(
                "lagged-response",
                f"The lags of the response ({', '.join(map(quoted, self._held_lags))}) keep their values from your "
                "data. They are fixed regressors here, and the simulated model has no dynamics.",
            )
        for label, rule, found in outcomes:
            yield from (Notice(notice.code, f"{label}: {notice.message}") for notice in rule.warnings)
            for alpha, ceiling in zip(self.alphas, found.ceilings, strict=True):
                if ceiling < 1:
                    yield Notice(
                        "power-is-capped",
                        f"{label}: without a change, even its smallest p-value comes more often than "
                        f"alpha={float(alpha):g}. The size-corrected test then rejects at random, and its power cannot "
                        f"pass {ceiling:.2g}. Use a larger alpha, or power=raw.",
                    )
            if worst := max(int(found.failures.max()), found.failures_under_null):
                reps = self._values["reps"]
                yield Notice(
                    "replications-failed",
                    f"{label}: the test failed on up to {worst:,} of {reps:,} replications at a magnitude. The rates "
                    f"are of the others, and so may be off by {worst / reps:.2g}. The first failure: {found.refusal}",
                )


def _labels(entries: Sequence[Entry]) -> list[str]:
    def described(entry: Entry) -> str:
        return f"{entry.name} ({settings_text(plain(entry.options))})" if entry.options else entry.name

    labels = [entry.label or described(entry) for entry in entries]
    for label in (label for label, times in Counter(labels).items() if times > 1):
        raise InputError(f"test has {quoted(label)} twice. Drop one, or give each a label of its own.", "test")
    return labels


def _digest(value: object) -> str:
    return hashlib.sha256(repr(value.tolist() if isinstance(value, np.ndarray) else value).encode()).hexdigest()


@contextmanager
def _naming(label: str) -> Iterator[None]:
    """Says which of a study's tests refused."""
    try:
        yield
    except InputError as error:
        raise InputError(f"For the test {quoted(label)}: {error}", error.parameter) from None
