"""SAS, SPSS and R files. Each is opened in a process of its own, so most of these are slow."""

import datetime

import pandas as pd
import pyreadstat
import pytest

from app.datasets import declarations
from app.datasets.reading import read_file
from app.errors import TooLarge
from cvcore.errors import InputError
from tests.datasets.support import codes, contents
from tests.support import ROOT

R_FILES = ROOT / "tests" / "data" / "r"
DAYS = [datetime.date(2020, month, 1) for month in (1, 4, 7)]
FRAME = pd.DataFrame({"day": DAYS, "quarter": DAYS, "y": [1.5, None, -2], "g": ["a", "", "c"]})
WANTED = {
    "day": ["2020-01-01", "2020-04-01", "2020-07-01"],
    "quarter": ["2020Q1", "2020Q2", "2020Q3"],
    "y": [1.5, None, -2],
    "g": ["a", None, "c"],
}
WRITERS = {
    "sav": lambda path: pyreadstat.write_sav(
        FRAME.fillna({"y": -9}), path, variable_format={"quarter": "QYR8"}, missing_ranges={"y": [-9]}
    ),
    "zsav": lambda path: pyreadstat.write_sav(FRAME, path, variable_format={"quarter": "QYR8"}, compress=True),
    "xpt": lambda path: pyreadstat.write_xport(FRAME, path, variable_format={"quarter": "YYQ6"}),
}


def written(form, folder):
    WRITERS[form](folder / "file")
    return (folder / "file").read_bytes()


def slow(*names):
    return [pytest.param(name, marks=pytest.mark.slow) for name in names]


@pytest.mark.parametrize("form", ["sav", *slow("zsav", "xpt")])
def test_sas_and_spss(form, tmp_path):
    assert contents(read_file(written(form, tmp_path), {})) == WANTED


@pytest.mark.parametrize("name", ["frame.rds", *slow("frame-xz.rds", "frame-ascii.rds")])
def test_an_r_data_frame(name):
    dataset = read_file((R_FILES / name).read_bytes(), {})
    assert codes(dataset) == ["column-skipped"]
    assert contents(dataset) == {
        "day": ["2020-01-31", "2020-02-01", "2020-02-02"],
        "y": [1.5, None, -2],
        "n": [1, 2, None],
        "up": [1, None, 0],
        "g": ["b", None, "é"],
        "s": ["x", None, "z"],
        "at": [f"2020-07-01 {hour:02}:30:00" for hour in (9, 10, 11)],
    }


@pytest.mark.slow
def test_an_r_workspace_gives_its_series_and_runs_none_of_its_code(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    content = (R_FILES / "workspace.RData").read_bytes()
    first = read_file(content, {})
    assert contents(first) == {"date": ["1979Q4", "1980Q1", "1980Q2"], "a": [1, 2, 3], "b": [4, 5, 6]}
    assert first.warnings[0].remedies == [{"table": 2}, {"table": 3}]
    assert contents(read_file(content, {"table": 2})) == {"date": [1871, 1872, 1873], "years": [7, 8, 9]}
    assert contents(read_file(content, {"table": 3})) == {"date": ["2000-01", "2000-02"], "months": [1, 2]}
    for name in ("function.rds", "promise.RData"):
        with pytest.raises(InputError, match=r"no data frame|more than data"):
            read_file((R_FILES / name).read_bytes(), {})
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
@pytest.mark.parametrize("form", ["sav", "xpt", "rds"])
def test_limits_and_damage(form, tmp_path, monkeypatch):
    content = (R_FILES / "frame-ascii.rds").read_bytes() if form == "rds" else written(form, tmp_path)
    with pytest.raises(InputError, match="damaged"):
        read_file(content[:300], {})
    for limit, name in ((declarations.MAX_CELLS, "CELLS"), (declarations.MAX_WORKBOOK_SECONDS, "SECONDS")):
        with monkeypatch.context() as patch, pytest.raises(TooLarge, match=name):
            patch.setattr(limit, "value", 0 if name == "SECONDS" else 5)
            read_file(content, {})
