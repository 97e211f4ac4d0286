import datetime
import gzip
import io
import json
import sys
import zipfile
from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt

from app.datasets import declarations
from app.datasets.dataset import Dataset
from app.datasets.reading import read_file, read_inline
from app.errors import TooLarge
from cvcore.errors import InputError
from tests.datasets.support import codes, contents, read

WANTED = {"year": [1871, 1872, 1873], "flow": [0.1, None, -963.25], "gauge": ["é", "b", "c"]}
FRAME = pd.DataFrame(WANTED)
ROWS = [list(WANTED), *zip(*WANTED.values(), strict=True)]


def saved(write, **options):
    buffer = io.BytesIO()
    write(buffer, **options)
    return buffer.getvalue()


def xlsx(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return saved(book.save)


def xls(rows):
    book = xlwt.Workbook()
    sheet = book.add_sheet("data")
    for at, row in enumerate(rows):
        for column, cell in enumerate(row):
            sheet.write(at, column, cell)
    return saved(book.save)


def stata(frame, version=118, **options):
    stamp = datetime.datetime(2020, 1, 1)
    return saved(frame.to_stata, write_index=False, version=version, time_stamp=stamp, **options)


FILES = {
    "xlsx": xlsx(data=ROWS),
    "xlsx with a title and notes": xlsx(
        data=[[], [None, "Nile"], [], *[[None, *row] for row in ROWS], [], [None, "Cobb"]]
    ),
    "xls": xls(ROWS),
    "ods": saved(FRAME.to_excel, engine="odf", index=False),
    "dta 114": stata(FRAME, 114),
    "dta 118": stata(FRAME, convert_strl=["gauge"]),
    "parquet": saved(FRAME.to_parquet),
    "json columns": json.dumps(WANTED).encode(),
    "json records": FRAME.to_json(orient="records").encode(),
    "json lines": FRAME.to_json(orient="records", lines=True).encode(),
    "json split": FRAME.to_json(orient="split", index=False).encode(),
    "json table": FRAME.to_json(orient="table", index=False).encode(),
    "json rows": json.dumps(ROWS).encode("utf-16"),
    "json with NaN": json.dumps({"data": FRAME.to_dict("list")}).encode(),
    "csv": FRAME.to_csv(index=False).encode(),
    "gzip": gzip.compress(FRAME.to_csv(index=False, sep=";").encode(), mtime=0),
    "aligned": FRAME.to_string(index=False).encode(),
}


@pytest.mark.parametrize("form", FILES)
def test_every_type_of_file_gives_the_same_table(form):
    table = read_file(FILES[form], {})
    assert contents(table) == WANTED
    assert list(table.table.column("year").labels()) == ["1871", "1872", "1873"]
    assert contents(Dataset.from_bytes(table.to_bytes())) == WANTED


@pytest.mark.parametrize("orient", ["columns", "index"])
def test_json_keyed_by_row(orient):
    assert contents(read(FRAME.to_json(orient=orient))) == {"index": [0, 1, 2], **WANTED}


RECORD_WRITERS = {
    "dta": stata,
    "parquet": lambda frame: saved(frame.to_parquet),
    "json": lambda frame: frame.to_json(orient="records").encode(),
}


@pytest.mark.parametrize("form", RECORD_WRITERS)
@pytest.mark.parametrize(
    ("labels", "warnings"),
    [
        (["1979Q1", "1979Q2", "Total"], ["total-row-kept"]),
        (["Total", "East", "Total"], []),
        (["spring", "winter", "summer"], []),
    ],
)
def test_a_total_among_records_is_kept_with_a_warning(form, labels, warnings):
    columns = {"y": [1.5, 2.5, 4.0], "t": labels}
    table = read_file(RECORD_WRITERS[form](pd.DataFrame(columns)), {})
    assert contents(table) == columns
    assert codes(table) == warnings


def test_sheets():
    book = xlsx(about=[["Read me"]], data=ROWS, other=[["z"], [1]])
    assert read_file(book, {}).read_as["sheet"] == "data"
    assert codes(read_file(book, {})) == ["sheet-chosen"]
    assert contents(read_file(book, {"sheet": "other"})) == contents(read_file(book, {"sheet": 3})) == {"z": [1]}
    with pytest.raises(InputError, match="Did you mean 'data'"):
        read_file(book, {"sheet": "dta"})


def test_a_workbook_with_dates_and_numbers_typed_as_text():
    rows = [["t", "y"], [datetime.datetime(1979, 3, 31), 1.125], [datetime.datetime(1979, 4, 1, 9, 30), "2,5"]]
    assert contents(read_file(xlsx(data=rows), {})) == {"t": ["1979-03-31", "1979-04-01 09:30:00"], "y": [1.125, 2.5]}


@pytest.mark.parametrize(
    ("unit", "label"),
    [("td", "1959-07-01"), ("tm", "1959-07"), ("tq", "1959Q3"), ("th", "1959H2"), ("tc", "1959-07-01")],
)
def test_stata_dates(unit, label):
    frame = pd.DataFrame({"t": pd.to_datetime(["1959-07-01", None])})
    assert contents(read_file(stata(frame, convert_dates={"t": unit}), {})) == {"t": [label, None]}


def test_stata_value_labels_and_single_precision():
    frame = pd.DataFrame({"t": np.float32([1979.1, 1979.2]), "d": np.int8([0, 1])})
    table = read_file(stata(frame, value_labels={"d": {0: "no", 1: "yes"}}), {})
    assert list(table.table.column("t").labels()) == ["1979.1", "1979.2"]
    assert contents(table) == {"t": frame.t.tolist(), "d": [0, 1]}


def test_parquet_types():
    frame = pd.DataFrame(
        {
            "quarter": pd.period_range("1979Q1", periods=2, freq="Q"),
            "day": pd.date_range("1979-03-31", periods=2, tz="Europe/Paris"),
            "kind": pd.Categorical(["a", None]),
            "price": [Decimal("1.10"), None],
            "count": pd.array([None, 2], dtype="Int64"),
            "flag": [True, False],
            "nested": [[1], [2]],
        }
    )
    table = read_file(saved(frame.to_parquet), {})
    assert codes(table) == ["column-skipped"]
    assert contents(table) == {
        "quarter": ["1979Q1", "1979Q2"],
        "day": ["1979-03-31", "1979-04-01"],
        "kind": ["a", None],
        "price": [1.1, None],
        "count": [None, 2],
        "flag": [1, 0],
    }


def test_parquet_keeps_an_index_that_pandas_stored_as_a_range():
    frame = pd.DataFrame({"y": [1.5, 2.5, 0.5]}, index=pd.RangeIndex(1990, 1993, name="year"))
    assert read_file(saved(frame.to_parquet), {}).table.numbers("year").tolist() == [1990, 1991, 1992]


def test_parquet_without_pyarrow_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(InputError, match="pip install pyarrow"):
        read_file(FILES["parquet"], {})


@pytest.mark.parametrize("form", FILES)
def test_too_many_rows(form, monkeypatch):
    monkeypatch.setattr(declarations.MAX_ROWS, "value", 2)
    with pytest.raises(TooLarge, match="CVCORE_MAX_ROWS"):
        read_file(FILES[form], {})


def test_files_that_unpack_past_the_limit(monkeypatch):
    monkeypatch.setattr(declarations.MAX_UNPACKED_BYTES, "value", 50_000)
    repeated = pd.DataFrame({"text": ["x" * 1000] * 100})
    for content in (xlsx(data=[[1.5]] * 2000), saved(repeated.to_parquet), gzip.compress(b"1\n" * 30_000)):
        with pytest.raises(TooLarge, match="CVCORE_MAX_UNPACKED_BYTES"):
            read_file(content, {})


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit on memory")
def test_a_sheet_with_a_cell_in_its_far_corner_is_refused():
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "y", 1
    with pytest.raises(TooLarge, match="stray cells"):
        read_file(saved(book.save), {})


def test_a_zip_of_several_files_is_refused():
    def write(buffer):
        with zipfile.ZipFile(buffer, "w") as archive:
            archive.writestr("a.csv", "y\n1\n")
            archive.writestr("b.csv", "y\n2\n")

    with pytest.raises(InputError, match="Unpack"):
        read_file(saved(write), {})


@pytest.mark.parametrize("form", FILES)
def test_a_damaged_file_gives_a_table_or_a_refusal(form):
    random, content, refused = np.random.default_rng(0), FILES[form], 0
    for attempt in range(6 if form.startswith(("xls", "ods", "dta")) else 90):
        damaged = np.frombuffer(content, np.uint8).copy()
        damaged[random.integers(len(content), size=3)] = random.integers(256 if attempt % 3 else 128, size=3)
        try:
            table = read_file(damaged.tobytes() if attempt % 2 else content[: attempt * len(content) // 100], {})
        except InputError:
            refused += 1
        else:
            assert Dataset.from_bytes(table.to_bytes()).preview() == table.preview()
    assert refused


def test_inline_data():
    table = read_inline({"t": [Decimal("1979.10"), 1980, None], "y": [True, "2.5", 1e-3], "g": ["a", None, "b"]})
    assert contents(table) == {"t": [1979.1, 1980, None], "y": [1, 2.5, 0.001], "g": ["a", None, "b"]}
    assert table.table.column("t").labels()[0] == "1979.10"
    assert table.describe()[2] == {"name": "g", "type": "text", "missing": 1}
    assert table.preview(2) == [["1979.1", "1", "a"], ["1980", "2.5", None]]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        *[
            ({"y": [1.0, bad]}, "'y' is not a finite number in row 2")
            for bad in (np.nan, np.inf, 10**5000, Decimal("1e999"), Decimal("sNaN"))
        ],
        ({"y": [1, [2]]}, "'y' holds a list in row 2"),
        ({"y": ["a", "\ud800"]}, "not text in row 2"),
        ({"y": [1, 2], "x": [1]}, "'x' has 1 rows"),
        ({"y": "12"}, "must be a list"),
        ({"y": []}, "no rows"),
        ([1, 2], "must be an object"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_inline_data(data, message):
    with pytest.raises(InputError, match=message):
        read_inline(data)


def test_the_stored_form_never_changes():
    stored = (
        b'cvcore table 1\n{"rows":2,"columns":[["t","|i1",7],["y","<f8",0],["g",null,4]]}\n'
        b"\x07\x08007\x0008\x00"
        b"\x9a\x99\x99\x99\x99\x99\xb9?\x00\x00\x00\x00\x00\x00\xf8\x7f"
        b"\xc3\xa9\x00\x00"
    )
    data = {"t": ["007", "08"], "y": [0.1, None], "g": ["é", None]}
    assert read_inline(data).to_bytes() == stored
    assert contents(Dataset.from_bytes(stored)) == {**data, "t": [7, 8]}
