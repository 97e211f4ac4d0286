"""From a table of many series to their collection of results."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from cvcore.arrays import fingerprint
from cvcore.data.models import Model
from cvcore.data.reading import ModelData
from cvcore.data.splitting import Key, Split
from cvcore.declarations.collection import ADJUST, MAX_COLLECTION_POINTS
from cvcore.declarations.declaration import Options, ProcedureDeclaration
from cvcore.declarations.model import MAX_DESIGN_CELLS
from cvcore.errors import InputError, quoted
from cvcore.procedures.collection.adjusting import judge
from cvcore.procedures.collection.blocks import Block, Blocks
from cvcore.procedures.collection.series import Outcome, SeriesTest, TestData, reps_for
from cvcore.procedures.collection.sharing import Sharing, serves_same_regressors
from cvcore.procedures.collection.summing_up import summed_warnings
from cvcore.results.collection import Collection, Item
from cvcore.results.result import Result
from cvcore.simulation import work

# Estimates, for a series and for each of its rows.
_SECONDS_TO_READ, _SECONDS_TO_TEST, _SECONDS_A_ROW = 1e-3, 5e-3, 3e-6
_SECONDS_A_BLOCK = 0.2
# The share of the progress that reading stands for, and the least that the groups' first series do.
_READING, _LEADING = 0.02, 0.1


def run_collection(
    declaration: ProcedureDeclaration,
    split: Split,
    options: Options,
    adjust: str | None,
    test: TestData,
    request_id: str | None,
) -> Collection:
    """With `request_id`, which stands for the whole request and its data, finished series are kept as checkpoints."""
    count, alphas = len(split), options["alpha"]
    rule = (adjust or ADJUST.default) if declaration.adjustment == "p-values" else declaration.adjustment
    given = dict(options.given) | ({"alpha": _divided(alphas, count)} if rule == "bonferroni" else {})
    levels = alphas if isinstance(alphas, tuple) else (alphas,)
    needed = reps_for(levels, count)
    series_test = SeriesTest(
        declaration,
        Options(given, *options.maps[1:]),
        test,
        needed if declaration.adjustment == "p-values" and "reps" not in given else 0,
        max(MAX_COLLECTION_POINTS.value // count, 2),
    )
    series = list(_read(split))
    outcomes = _outcomes(series_test, series, request_id)
    _require_one_result([key for key, _ in series], outcomes)
    verdicts, doubts = judge(outcomes, rule, float(min(levels, key=lambda alpha: abs(alpha - 0.05))), needed)
    items = tuple(
        Item(key.values, key.labels, *_ends(data), *_parted(outcome), *verdict)
        for (key, data), outcome, verdict in zip(series, outcomes, verdicts, strict=True)
    )
    own = {name: value if not hasattr(value, "__array__") else "given" for name, value in options.given.items()}
    parameters = {**split.parameters, **own, "alpha": [float(alpha) for alpha in levels], "adjust": rule}
    return Collection(declaration.name, parameters, items, (*doubts, *split.warnings, *summed_warnings(items)))


def _divided(alphas: Any, count: int) -> Any:
    return tuple(alpha / count for alpha in alphas) if isinstance(alphas, tuple) else alphas / count


def _read(split: Split) -> Iterator[tuple[Key, ModelData | InputError]]:
    way_out, cells = "Choose fewer series with where or each.", 0
    MAX_DESIGN_CELLS.check(split.cells, "rows of all series", way_out)
    with work.current().stage(0, _READING):
        work.expect(len(split) * _SECONDS_TO_READ + split.cells * _SECONDS_A_ROW / 3)
        for done, (key, data) in enumerate(split):
            work.report(done / len(split))
            cells += 0 if isinstance(data, InputError) else getattr(getattr(data.model, "X", None), "size", 0)
            MAX_DESIGN_CELLS.check(cells, "cells of the regressors of all series", way_out)
            yield key, data


def _outcomes(
    test: SeriesTest, series: Sequence[tuple[Key, ModelData | InputError]], request_id: str | None
) -> list[Outcome]:
    """The first series of a group runs alone, its simulations on all cores. The others then reuse those, in blocks."""
    found: dict[int, Outcome] = {at: data for at, (_, data) in enumerate(series) if isinstance(data, InputError)}
    readable = {at: (key, data) for at, (key, data) in enumerate(series) if isinstance(data, ModelData)}
    groups, runner, blocks = _groups({at: data.model for at, (_, data) in readable.items()}), work.current(), []
    leading = (1 - _READING) * max(len(groups) / max(len(readable), 1), _LEADING)
    for number, ((rows, regressors), waiting) in enumerate(groups.items()):
        with runner.stage(*(_READING + leading * (number + end) / len(groups) for end in (0, 1))):
            keeps = serves_same_regressors if regressors else work.is_shared
            sharing = Sharing(runner, {}, keeps)
            while waiting:
                at, sharing.own_seconds = waiting.pop(0), 0.0
                with work.using(sharing):
                    work.expect(_SECONDS_TO_TEST + rows * _SECONDS_A_ROW)
                    found[at] = test(*readable[at], leads=bool(waiting))
                if isinstance(found[at], Result) and not test.declaration.reuses_simulations:
                    break
        size = max(int(_SECONDS_A_BLOCK / sharing.own_seconds), 1)
        for first in range(0, len(waiting), size):
            some = {at: readable[at] for at in waiting[first : first + size]}
            seconds = len(some) * sharing.own_seconds
            blocks.append(Block(test, some, sharing.known, keeps, seconds, request_id is not None))
        runner.foresee(sum(block.seconds for block in blocks))
    if blocks:
        with runner.stage(_READING + leading, 1):
            state = work.run(Blocks(blocks, request_id))
        for block in blocks:
            found |= block.outcomes(state)
    return [found[at] for at in range(len(series))]


def _groups(models: Mapping[int, Model]) -> dict[tuple[int, str], list[int]]:
    """Series with the same regressors share a finite-sample null, and others of one length a limit law."""
    marks = {at: fingerprint(model.X) if hasattr(model, "X") else "" for at, model in models.items()}
    counts, groups = Counter(marks.values()), defaultdict(list)
    for at, model in models.items():
        groups[len(model.timeline or ()), marks[at] if counts[marks[at]] > 1 else ""].append(at)
    return groups


def _require_one_result(keys: Sequence[Key], outcomes: Sequence[Outcome]) -> None:
    errors = [each for each in outcomes if isinstance(each, InputError)]
    if len(errors) == len(outcomes):
        which = "" if len({*map(str, errors)}) == 1 else f"No series can be tested. For {quoted(str(keys[0]))}: "
        raise InputError(f"{which}{errors[0]}", errors[0].parameter)


def _ends(data: ModelData | InputError) -> tuple[Any, Any]:
    timeline = None if isinstance(data, InputError) else data.model.timeline
    return (None, None) if timeline is None else (timeline.point(0), timeline.point(-1))


def _parted(outcome: Outcome) -> tuple[Result | None, InputError | None]:
    return (None, outcome) if isinstance(outcome, InputError) else (outcome, None)
