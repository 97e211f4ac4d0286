"""The search for the partitions of least SSR, against refitting every partition."""

from itertools import combinations, pairwise

import numpy as np
import pytest

from cvcore.segmentation import optimal
from cvcore.segmentation.optimal import best_partitions, coarse_grid
from cvcore.segmentation.squared_residuals import SquaredResiduals
from cvcore.segmentation.tiled_cost import Cells

KINDS = ("noise", "mean", "breaks", "walk", "trend", "dummy", "no constant", "huge")


def sample(kind, rows, seed=0):
    rng = np.random.default_rng(seed)
    t, one, x, y = np.arange(rows), np.ones(rows), rng.normal(size=(rows, 2)), rng.normal(size=rows)
    steps = np.array([0, 1, -0.5, 1])[np.searchsorted([0.23 * rows, 0.51 * rows, 0.8 * rows], t)]
    return {
        "noise": (y, np.column_stack((one, x))),
        "mean": (y + 0.2 * steps, one[:, None]),
        "breaks": (y + steps * x[:, 0], np.column_stack((x, one))),
        "walk": (y.cumsum(), np.column_stack((one, x[:, 0].cumsum()))),
        "trend": (y + 0.1 * t, np.column_stack((one, t + 1990, (t / rows) ** 2))),
        "dummy": (y + steps, np.column_stack((one, 0.3 + 0.4 * (t > 0.4 * rows), x[:, 0]))),
        "no constant": (y + steps * x[:, 1], x),
        "huge": (y + 1e6 * (t > 0.37 * rows), one[:, None]),
    }[kind]


def ssr(y, X, dates):
    regimes = [slice(*ends) for ends in pairwise((0, *dates, len(y)))]
    return sum(np.sum((y[r] - X[r] @ np.linalg.lstsq(X[r], y[r], rcond=1e-12)[0]) ** 2) for r in regimes)


def partitions(rows, shortest, breaks, dates=None):
    for each in combinations(range(shortest, rows) if dates is None else dates, breaks):
        if min(np.diff((0, *each, rows))) >= shortest:
            yield each


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("max_breaks", [0, 1, 3])
def test_the_best_partitions_are_those_of_refitting_all(kind, max_breaks):
    y, X = sample(kind, 31)
    found = best_partitions(SquaredResiduals.of(y, X), 6, max_breaks)
    assert len(found) == max_breaks + 1
    for breaks, partition in enumerate(found):
        least, dates = min((ssr(y, X, each), each) for each in partitions(31, 6, breaks))
        assert partition.dates == dates
        assert partition.cost == pytest.approx(least, rel=1e-7)


def test_a_coarse_grid_gives_the_best_of_its_own_dates():
    y, X = sample("breaks", 200)
    grid = coarse_grid(200, 30, 2, 20).tolist()
    found = best_partitions(SquaredResiduals.of(y, X), 30, 2, points=20)[2]
    least, dates = min((ssr(y, X, each), each) for each in partitions(200, 30, 2, grid))
    assert (found.dates, found.cost) == (dates, pytest.approx(least))


@pytest.mark.parametrize(("rows", "shortest", "breaks"), [(102, 17, 5), (1000, 2, 25), (997, 38, 25), (60, 30, 1)])
def test_a_coarse_grid_has_room_for_all_the_breaks(rows, shortest, breaks):
    y, X = sample("mean", rows)
    found = best_partitions(SquaredResiduals.of(y, X), shortest, breaks, points=10)[-1]
    assert len(found.dates) == breaks
    assert min(np.diff((0, *found.dates, rows))) >= shortest


@pytest.mark.parametrize("kind", KINDS)
def test_no_regime_costs_less_than_its_cells_bound(kind):
    y, X = sample(kind, 90, 1)
    cost = SquaredResiduals.of(y, X)
    cells = Cells(np.array([0, 10, 15, 34, 35, 50, 71, 90]), np.array([0, 14, 22, 34, 41, 58, 73, 90]))
    bounds = cost.bounds(cells, (34,))
    tile = next(bounds.forwards(0))
    for first, second in combinations(range(1, 7), 2):
        bound = bounds.constant + tile[first, 0] + tile[second, first] + tile[7, second]
        pairs = [
            (a, b)
            for a in range(cells.low[first], cells.high[first] + 1)
            for b in (cells.low[second], cells.high[second])
        ]
        assert bound - bounds.rounding <= min(ssr(y, X, pair) for pair in pairs) * (1 + 1e-9)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("shortest", [5, 60, 225])
def test_pruning_keeps_the_optimum(kind, shortest, monkeypatch):
    cost = SquaredResiduals.of(*sample(kind, 1500, shortest))
    unpruned = best_partitions(cost, shortest, 5)
    monkeypatch.setattr(optimal, "_FEW_DATES", 10)
    monkeypatch.setattr(optimal, "_FIRST_CELLS", 40)
    monkeypatch.setattr(optimal, "_COST_OF_BOUND", 1.5)
    pruned = best_partitions(cost, shortest, 5)
    assert [each.dates for each in pruned] == [each.dates for each in unpruned]
    assert [each.cost for each in pruned] == pytest.approx([each.cost for each in unpruned], rel=1e-9)


def test_pruning_leaves_few_dates_of_a_long_sample():
    cost = SquaredResiduals.of(*sample("mean", 40_000))
    cells = optimal._prune(cost, Cells(np.array([6000]), np.array([34_000])), 6000, 5)
    assert optimal._size(cells) < 5000
