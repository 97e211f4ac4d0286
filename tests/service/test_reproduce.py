import csv
import io
import json
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.linalg import toeplitz
from scipy.optimize import minimize_scalar
from scipy.stats import chi2

from app.cli.backends import backend
from app.cli.main import main
from app.reproduce import andrews, andrews_lee_ploberger, mackinnon, moving_average, report
from app.reproduce.tables import FAR, Figure, Laboratory
from cvcore.studies.study import Study, read_study

TABLES = {(table.paper, table.number): table for table in report.TABLES}


@pytest.fixture
def reproduce(capsys):
    def run(*arguments, status=0):
        code = main(["reproduce", *map(str, arguments)])
        printed = capsys.readouterr()
        assert code == status, printed.err
        return printed.err if status else printed.out

    return run


def slow(*case):
    return pytest.param(*case, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    ("paper", "numbers", "compared"),
    [
        ("chu-hornik-kuan", "3", [8]),
        ("andrews-lee-ploberger", "5", [14]),
        slow("chu-hornik-kuan", "4,5,6", [12, 12, 12]),
        slow("andrews-lee-ploberger", "1,2,3", [26, 20, 14]),
        slow("andrews", "I,II", [16, 16]),
        slow("elliott-mueller", "3,5", [24, 18]),
        slow("mackinnon", "1,2", [6, 6]),
    ],
)
def test_the_first_rows_of_a_table_are_reproduced(reproduce, paper, numbers, compared):
    tables = json.loads(reproduce(paper, "--table", numbers, "--quick", "--format", "json"))["tables"]
    assert [(table["compared"], table["far"]) for table in tables] == [(each, 0) for each in compared]


def test_a_far_cell_is_shown_as_it_is(reproduce):
    lines = reproduce("chu-hornik-kuan", "--table", 1).splitlines()
    (far,) = (line.split() for line in lines if line.endswith("far"))
    assert far[:4] == ["sided=two", "0.01", "1.78082", "1.780836"]
    assert "1 of 8 cells" in reproduce("chu-hornik-kuan", "--table", 1, "--format", "md")
    rows = list(csv.DictReader(io.StringIO(reproduce("chu-hornik-kuan", "--table", 1, "--format", "csv"))))
    assert [abs(float(row["distance"])) > FAR for row in rows] == [False] * 7 + [True]


def test_garbled_cells_are_left_out_and_counted():
    table = replace(TABLES["andrews-lee-ploberger", "5"], compute=lambda *_: Figure(0.05, 0.001))
    found = report.reproduce(table, None, None, is_quick=False)
    assert [cell["computed"] for cell in found["values"] if cell["garbled"]] == [None, None]
    assert found["compared"] == 37 and "2 cells are garbled" in report.written([found], None)


def test_the_distance_counts_both_simulations_and_the_rounding():
    table = replace(TABLES["chu-hornik-kuan", "3"], compute=lambda *_: Figure(0.09, math.sqrt(0.09 * 0.91 / 2_500)))
    first = next(table.compare(Laboratory(None, 2_500)))
    assert first["printed"] == 0.07
    assert first["distance"] == pytest.approx(0.02 / math.sqrt(2 * 0.08 * 0.92 / 2_500 + 0.001**2 / 12))


def test_every_printed_rate_is_a_probability():
    for table in (table for table in report.TABLES if table.printed_reps):
        cells = replace(table, compute=lambda *_: Figure(0.5, 0.01)).compare(Laboratory(None, 100))
        printed = [cell["printed"] for cell in cells if not cell["garbled"]]
        assert min(printed) >= 0 and 0.05 < max(printed) <= 1, table.title


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [
        (["andrew"], "Did you mean 'andrews'"),
        (["andrews", "--table", "1"], "Choose from I, II"),
        (["--table", "1"], "needs a paper"),
    ],
)
def test_an_unknown_table_is_refused(reproduce, arguments, reason):
    assert reason in reproduce(*arguments, status=2)


@pytest.mark.parametrize("m", [1, 10])
def test_andrews_rival_is_the_chow_f_test(m):
    fields = {"m": m, "n_obs": 60, "regressors": ["constant", *["ar1"] * 4], "magnitude": 1.5, "alpha": 0.3}
    tests = ["end-of-sample", {"test": "chow", "variant": "f"}]
    _, chow = Study(read_study({**fields, "test": tests, "reps": 100})).run()["values"]
    assert andrews._rate_of_f({**fields, "test": tests[0]}, 100).value == chow["rejection_rate"] < 1


def test_the_moving_average_estimates_maximise_the_exact_likelihood():
    def estimate(x):
        def criterion(psi):
            covariance = toeplitz([1 + psi**2, psi, *[0] * (len(x) - 2)])
            precision = np.linalg.inv(covariance)
            u = x - precision.sum(axis=0) @ x / precision.sum()
            return len(x) * math.log(u @ precision @ u) + np.linalg.slogdet(covariance).logabsdet

        return minimize_scalar(criterion, bounds=(-0.99, 0.99)).x

    shocks = np.random.default_rng(0).standard_normal(151)
    x = 2 + shocks[1:] + 0.3 * shocks[:-1]
    found = moving_average.partial_estimates(x[None], np.array([60, 90]))
    assert found.pre[0] == pytest.approx([estimate(x[:60]), estimate(x[:90])], abs=1e-3)
    assert found.post[0] == pytest.approx([estimate(x[60:]), estimate(x[90:])], abs=1e-3)


def distances(table, compute, reps):
    with backend(None) as local:
        cells = replace(table, compute=compute).compare(Laboratory(local.answer, reps))
        return np.abs([cell["distance"] for cell in cells if not cell["garbled"]])


@pytest.mark.slow
def test_elliott_and_muellers_table_4_is_that_of_the_other_sign():
    table = TABLES["elliott-mueller", "4"]

    def with_other_sign(laboratory, row, column):
        return table.compute(laboratory, row, "-" + column if column.startswith("0.2") else column)

    found = distances(table, with_other_sign, 1_000)
    assert len(found) == 30 and found.max() < FAR


@pytest.mark.slow
def test_andrews_lee_and_plobergers_table_4_is_that_of_a_scaled_trend_and_other_steps(monkeypatch):
    """The margin of Table 3 gives tau for all rows but the last of MG1 and those of MG2."""
    taus = {"MG1": {".03": 0.07, ".05": 0.1, ".07": 0.3, ".1": 0.4}, "MG": {".05": 0.1, ".1": 0.3, ".5": 0.5, "1.0": 1}}
    monkeypatch.setattr(andrews_lee_ploberger, "_WALKS", {name: ({}, tuple(taus[name].values())) for name in taus})
    model = {"data": {"x": [(t - 60.5) / 120 for t in range(1, 121)]}, "formula": "~ x"}

    def amended(laboratory, row, test):
        tau = taus.get(row["alternative"], {}).get(row["tau"])
        return andrews_lee_ploberger._walk(model, laboratory, {**row, "tau": tau}, test) if tau else Figure(math.nan, 0)

    found = distances(TABLES["andrews-lee-ploberger", "4"], amended, 2_000)
    found = found[~np.isnan(found)]
    assert len(found) == 216 and found.max() < FAR


@pytest.mark.slow
def test_mackinnons_farthest_size_is_that_of_the_stand_ins():
    X, second = np.column_stack([np.ones(50), *mackinnon._stand_ins().values()]), np.arange(50) >= 10
    annihilator = np.eye(50) - X @ np.linalg.pinv(X)
    u = (np.random.default_rng(1).standard_normal((10_000, 50)) * np.where(second, 0.25, 1)) @ annihilator
    scores = u[..., None] * (annihilator @ (X * second[:, None]))
    hr1 = (np.linalg.qr(scores).Q.sum(axis=1) ** 2).sum(axis=1)
    row = {"n": "50", "sigma1/sigma2": "4/1", "theta": "0.2", "test": "HR1"}
    with backend(None) as local:
        ours = TABLES["mackinnon", "1"].compute(Laboratory(local.answer, 10_000), row, "0.05")
    assert abs(np.mean(hr1 > chi2.isf(0.05, 4)) - ours.value) < FAR * math.sqrt(2) * ours.uncertainty
