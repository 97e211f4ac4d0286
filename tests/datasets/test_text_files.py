import contextlib
import gzip
import io
import random
import zipfile

import numpy as np
import pytest

from app.datasets.declarations import SEPARATORS
from app.datasets.reading import read_file
from cvcore.errors import InputError
from tests.datasets.support import build, codes, contents, read

YEARS, FLOWS = [1871, 1872, 1873, 1874, 1875], [1120.5, -963.25, 813, 12100.75, 0.125]
ROWS = list(zip(YEARS, FLOWS, strict=True))
WANTED = {"year": YEARS, "flow": FLOWS}


def written(line, header, spell=str):
    return header + "".join(line.format(year, spell(flow)) for year, flow in ROWS)


def german(number):
    return f"{number:,}".translate(str.maketrans(",.", ".,"))


CLEAN = written("{},{}\n", "year,flow\n")
FORMS = {
    "clean": CLEAN,
    "no last line end": CLEAN.strip(),
    "windows": CLEAN.replace("\n", "\r\n"),
    "old mac": CLEAN.replace("\n", "\r"),
    "doubled line ends": CLEAN.replace("\n", "\r\r\n"),
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", " | "),
    "spaces": CLEAN.replace(",", " "),
    "aligned": written("{:6} {:>12}\n", "  year         flow\n------ ------------\n"),
    "numpy": written("{} {}\n", "# year flow\n"),
    "padded": CLEAN.replace(",", " ,  "),
    "quoted": written('"{}","{}"\n', '"year","flow"\n'),
    "trailing separators": CLEAN.replace("\n", ",,\n"),
    "trailing separators in the data": written("{},{},\n", "year,flow\n"),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "decimal commas and tabs": CLEAN.replace(",", "\t").replace(".", ","),
    "decimal commas and spaces": CLEAN.replace(",", " ").replace(".", ","),
    "quoted decimal commas": written('{},"{}"\n', "year,flow\n", german),
    "thousands commas": written('{},"{}"\n', "year,flow\n", "{:,}".format),
    "thousands points": written("{};{}\n", "year;flow\n", german),
    "thousands spaces": written("{};{}\n", "year;flow\n", lambda x: german(x).replace(".", "\u202f")),
    "thousands apostrophes": written("{};{}\n", "year;flow\n", lambda x: f"{x:,}".replace(",", "’")),
    "unicode minus": CLEAN.replace("-", "−"),
    "accounting": written('{},"{}"\n', "year,flow\n", lambda x: f"${x:,}" if x > 0 else f"(${-x:,})"),
    "declared separator": "sep=;\n" + CLEAN.replace(",", ";"),
    "title": "Flow of the Nile\n" + CLEAN,
    "title with a comma": "Flow of the Nile, 1871 to 1875\n\n" + CLEAN,
    "title with a year": "Flow of the Nile, 2024\n" + CLEAN,
    "padded title": "Nile,\nSource:,Cobb\n,\n" + CLEAN,
    "title over aligned text": "Flow of the Nile 1871 to 1875\n\n" + CLEAN.replace(",", "   "),
    "comments": "# made by hand, 2024\n# in Aswan\n" + CLEAN.replace("1873,", "# gauge moved\n1873,"),
    "units": CLEAN.replace("flow\n", "flow\n,(m3/s)\n"),
    "no units": CLEAN.replace("flow\n", "flow\n,-\n"),
    "trailing minus": CLEAN.replace("-963.25", "963.25-"),
    "full-width digits": CLEAN.replace("813", "８１３"),
    "padded with NUL": CLEAN.replace("813", "813\0\0"),
    "empty rows": "\n\n" + CLEAN.replace("1873", "\n,\n1873") + ",\n,\n\n",
    "footer": CLEAN + "\nSource: Cobb (1978), table 1\nDownloaded 2024-01-01\n",
    "total": CLEAN + "Total,13071.125\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_a_file_as_people_save_it_reads_as_the_clean_one(form):
    table = read(FORMS[form])
    assert contents(table) == WANTED
    assert contents(read(FORMS[form], **table.read_as)) == WANTED


@pytest.mark.parametrize(
    ("encoding", "name"),
    [(each, "débit") for each in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")]
    + [("cp1252", "Größe €"), ("cp1251", "Расход воды"), ("cp1250", "przepływ")],
)
def test_encodings(encoding, name):
    assert contents(read_file(CLEAN.replace("flow", name).encode(encoding), {})) == {"year": YEARS, name: FLOWS}


def test_a_stray_byte_does_not_spoil_a_utf8_file():
    assert contents(read_file("débit,g\n1,Z".encode() + b"\xfcrich\n", {})) == {"débit": [1], "g": ["Zürich"]}


def test_compressed_files():
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as zipped:
        zipped.writestr("nile.csv", CLEAN)
    for content in (archive.getvalue(), gzip.compress(CLEAN.encode())):
        assert contents(read_file(content, {})) == WANTED


def test_a_clean_file_has_no_warnings_and_says_how_it_was_read():
    table = read(FORMS["thousands points"])
    assert not table.warnings
    assert table.read_as == {
        "file_type": "csv",
        "encoding": "utf-8",
        "separator": ";",
        "header_row": 1,
        "decimal": ",",
        "thousands": ".",
    }


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        ("y\n1,5\n2,25\n-3,75\n", {"y": [1.5, 2.25, -3.75]}),
        ("y\n4,5\n2\n3,75\n", {"y": [4.5, 2, 3.75]}),
        ("A title\n\ny\n4,5\n2,1\n3,75\n", {"y": [4.5, 2.1, 3.75]}),
        ("Nile, annual\ny\n4,5\n2,1\n3,75\n", {"y": [4.5, 2.1, 3.75]}),
        ('y\n"1,5"\n"2,25"\n', {"y": [1.5, 2.25]}),
        ("real gdp\n1.5\n2.5\n", {"real gdp": [1.5, 2.5]}),
        ("flow\n1 120\n963\n1 210\n", {"flow": [1120, 963, 1210]}),
        ("flow\n1,120\n963\n1,210\n", {"flow": [1120, 963, 1210]}),
        ('y\n1.5\n""\n2.5\n', {"y": [1.5, None, 2.5]}),
        ("y\nNA\nNA\n1.5\n2.5\n", {"y": [None, None, 1.5, 2.5]}),
        ("y,x\n1,5\n2,25\n", {"y": [1, 2], "x": [5, 25]}),
        ("y,x\n1,5\n", {"y": [1], "x": [5]}),
        ("y,x\n1.234,5.678\n2.345,6.780\n", {"y": [1.234, 2.345], "x": [5.678, 6.78]}),
        ("y;x\n1,234;5,678\n2,345;6,780\n", {"y": [1.234, 2.345], "x": [5.678, 6.78]}),
        ("y;x\n1.120;5,5\n1.345;6\n", {"y": [1120, 1345], "x": [5.5, 6]}),
        ("t;y\n1979.10;1,234\n1979.11;2,345\n", {"t": [1979.1, 1979.11], "y": [1.234, 2.345]}),
        ('t,y\n1,"1,120"\n2,963\n', {"t": [1, 2], "y": [1120, 963]}),
        ("t;y\n1;1.120\n2;963\n", {"t": [1, 2], "y": [1120, 963]}),
        ('"","y"\n"1",1.5\n"2",2.5\n', {"column_1": [1, 2], "y": [1.5, 2.5]}),
        (",0\n0,1.5\n1,2.5\n", {"column_1": [0, 1], "0": [1.5, 2.5]}),
        ('"y"\n"1",5\n"2",7\n', {"column_1": [1, 2], "y": [5, 7]}),
        ('"y" "g"\n"1" 1.5 "a b"\n"2" 2.5 "c"\n', {"column_1": [1, 2], "y": [1.5, 2.5], "g": ["a b", "c"]}),
        ("y\tx\nr1\t1.5\t2\nr2\t2.5\t3\n", {"column_1": ["r1", "r2"], "y": [1.5, 2.5], "x": [2, 3]}),
        ("     y  x\n0  1.5  2\n1  2.5  3\n", {"column_1": [0, 1], "y": [1.5, 2.5], "x": [2, 3]}),
        ('"y"\n"a" 1,5\n"b" -2,25\n', {"column_1": ["a", "b"], "y": [1.5, -2.25]}),
        ('"t" "y, sa"\n"a" 1 1,5\n"b" 2 2,25\n', {"column_1": ["a", "b"], "t": [1, 2], "y, sa": [1.5, 2.25]}),
        ('"t";"y, sa"\n"a";1;1,5\n"b";2;2,25\n', {"column_1": ["a", "b"], "t": [1, 2], "y, sa": [1.5, 2.25]}),
        ('"g" , "y"\n"a" , 1\n"b" , 2\n', {"g": ["a", "b"], "y": [1, 2]}),
        ("1.5,2\n2.5,3\n", {"column_1": [1.5, 2.5], "column_2": [2, 3]}),
        ("Rows,4\n\ng,y\na,1\nb,2\nc,3\nd,4\n", {"g": list("abcd"), "y": [1, 2, 3, 4]}),
        ("g,y\na,1\na,2\n\nSource: BLS, 2020\n", {"g": ["a", "a"], "y": [1, 2]}),
        ("Price,y,x\nTicker,A,A\nDate,,\n2024-01-02,1,2\n", {"Date": ["2024-01-02"], "y": [1], "x": [2]}),
        (
            "     y g h\n1  1.5 a u\n2 -2.5 b v\n",
            {"column_1": [1, 2], "y": [1.5, -2.5], "g": ["a", "b"], "h": ["u", "v"]},
        ),
        ("Saved,2024-01-31\ng,y\na,1\nb,2\nc,3\n", {"g": list("abc"), "y": [1, 2, 3]}),
        ("t,1,10\n1,2.5,3\n2,3.5,4\n", {"t": [1, 2], "1": [2.5, 3.5], "10": [3, 4]}),
        ("y,y\n1,2.5\n", {"y_1": [1], "y_2": [2.5]}),
        ("t,y\n1,.\n2,NA\n3,#N/A\n4,\n5,1D+02\n", {"t": [1, 2, 3, 4, 5], "y": [None] * 4 + [100]}),
        ("t,y\n1,2\n2,3\n3,\n4,NA\n", {"t": [1, 2, 3, 4], "y": [2, 3, None, None]}),
        ("g,y\nNew York,2\nLa Paz,3\nSan Jose,NA\n", {"g": ["New York", "La Paz", "San Jose"], "y": [2, 3, None]}),
        ("g,y\nMean,2\nSum,3\nMean,4\n", {"g": ["Mean", "Sum", "Mean"], "y": [2, 3, 4]}),
        (
            "g,y\nEast,2\nWest,3\nTotal,5\nEast,1\nTotal,4\n",
            {"g": ["East", "West", "Total", "East", "Total"], "y": [2, 3, 5, 1, 4]},
        ),
        ("d,y\nTRUE,1\nFALSE,2\n", {"d": [1, 0], "y": [1, 2]}),
        ("g,h\nNone,a\nSome,-\n", {"g": ["None", "Some"], "h": ["a", "-"]}),
        ("g,y\nRoute 66 West,1\nRoute 1 East,2\n", {"g": ["Route 66 West", "Route 1 East"], "y": [1, 2]}),
        ("t,y\n2020-01-01 10:00,1\n2020-01-01 11:00,2\n", {"t": ["2020-01-01 10:00", "2020-01-01 11:00"], "y": [1, 2]}),
        ("t,y\nJan 1979,1\nFeb 1979,2\n", {"t": ["Jan 1979", "Feb 1979"], "y": [1, 2]}),
        ("t,y\n1,n.d.\n2,3\n3,4\n4,5\n", {"t": [1, 2, 3, 4], "y": ["n.d.", "3", "4", "5"]}),
        ("y\nn.d.\n3\n4\n5\n", {"y": ["n.d.", "3", "4", "5"]}),
        ("g,y\na,n.d.\nb,3\nc,4\n", {"g": ["a", "b", "c"], "y": ["n.d.", "3", "4"]}),
        ("t,y\n1,3\n2,4\n3,5\nx4,6\n", {"t": ["1", "2", "3", "x4"], "y": [3, 4, 5, 6]}),
        (
            "month     real gdp     x\nJan 1979      10.5   1.5\nFeb 1979             2.5\nMar 1979      11.5   3.5\n",
            {"month": ["Jan 1979", "Feb 1979", "Mar 1979"], "real gdp": [10.5, None, 11.5], "x": [1.5, 2.5, 3.5]},
        ),
        (
            "a    b    c\n1  2.5    3\n2         4\n3  1.5    5\n",
            {"a": [1, 2, 3], "b": [2.5, None, 1.5], "c": [3, 4, 5]},
        ),
    ],
)
def test_particular_files(text, wanted):
    assert contents(read(text)) == wanted


@pytest.mark.parametrize(
    ("text", "option", "value", "wanted"),
    [
        ("t\ty\n1\t1,234\n2\t2,345\n", "decimal", "comma", [1.234, 2.345]),
        ("t\ty\n1\t1,234\n2\t2,345\n", "decimal", ".", [1234, 2345]),
        ("t;y\n1;1,120\n2;963\n", "decimal", "point", [1120, 963]),
        ("y\n1,5\n2,7\n3,1\n", "separator", "none", [1.5, 2.7, 3.1]),
        ("4,5\n2,7\n", "separator", "comma", [5, 7]),
    ],
)
def test_true_ambiguity_names_the_option_that_settles_it(text, option, value, wanted):
    with pytest.raises(InputError, match=option) as refusal:
        read(text)
    assert refusal.value.parameter == option
    assert list(contents(read(text, **{option: value})).values())[-1] == wanted


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("", {}, "empty"),
        ("y,x\n", {}, "no rows"),
        ("t,y\n1871,1.5\n1872,1,120\n1873,2.5\n", {}, "Line 3 has 3 cells"),
        ("t,y\n1871,1,5\n1872,2,5\n", {}, "2 names.*3 cells"),
        ('t,y\n1,2\n2,"3\n3,4\n', {}, "Line 3 has a quote"),
        ("a b c\n1 2 3\n10 200\n4 5 6\n7 8 9\n", {}, "Line 3"),
        (CLEAN, {"sheet": "1"}, "sheet does not apply"),
        (CLEAN, {"encoding": "punycode"}, "character set"),
        (CLEAN, {"header_row": 50}, "past the end"),
        (CLEAN, {"decimal": ",", "thousands": ","}, "different marks"),
        (CLEAN, {"seperator": ","}, "separator"),
        ("<html><table>", {}, "web page"),
    ],
)
def test_refusals(text, options, message):
    with pytest.raises(InputError, match=message):
        read(text, **options)


@pytest.mark.parametrize("form", ["title", "footer", "total", "units", "comments"])
def test_no_line_is_skipped_in_silence(form):
    assert "lines-skipped" in codes(read(FORMS[form]))


@pytest.mark.parametrize("text", ["y;x\n1,234;5\n", 't,y\n1,"1,120"\n', 'x,y\n"1,5",1.120\n', "t;y\n1;1.120\n"])
def test_a_guessed_decimal_mark_is_told(text):
    assert codes(read(text)) == ["decimal-mark-guessed"]


def test_empty_rows_and_missing_codes_on_request():
    assert codes(read("y,x\n,\n1,2\n")) == ["empty-rows-skipped"]
    assert codes(read("y\n1.5\n\n-999.0\n")) == ["empty-rows-skipped"]
    assert contents(read("y\n1.5\n\n-999.0\nx\n2\n", empty_rows="missing", na_values=["-999", "x"])) == {
        "y": [1.5, None, None, None, 2]
    }


@pytest.mark.parametrize("stray", ["12x", "1,5", "5%", "1_000", "٣"])
def test_a_stray_cell_is_named(stray):
    table = read(f"t;y\n1;1.5\n2;{stray}\n3;2.5\n4;3.5\n")
    assert codes(table) == ["text-among-numbers"]
    with pytest.raises(InputError, match=f"row 2 holds '{stray}'"):
        table.table.numbers("y")


def test_any_text_gives_a_table_or_a_refusal():
    draw = random.Random(0)
    pieces = [
        *',;\t |"\n\n\n.-#()%:é²٣\xa0\x0c',
        "  ",
        "1",
        "1,234",
        "2.5",
        "1e999",
        "y",
        "NA",
        "1979Q1",
        "31.12.99",
        "Total",
    ]
    options = [{}, {}, {}, {"header_row": 0}, {"header_row": 2}, {"empty_rows": "missing"}, {"thousands": "none"}]
    options += [{"separator": name} for name in SEPARATORS]
    for _ in range(2000):
        text = draw.choice([*FORMS.values(), *[""] * 20])
        for _ in range(draw.randrange(5 if text else 30)):
            at = draw.randrange(len(text) + 1)
            text = text[:at] + draw.choice(pieces) + text[at + draw.randrange(2) :]
        with contextlib.suppress(InputError):
            table = read(text, **draw.choice(options))
            assert {len(column) for column in table.columns} == {table.table.n_rows}
            build(table, {"formula": "trend ~ 1", "index": table.columns[0].name}, frozenset())


def test_numbers_are_the_nearest_doubles_across_blocks():
    values = np.random.default_rng(0).standard_normal(60_000) * 10.0 ** np.tile(np.arange(-300, 300), 100)
    text = "t;y\n" + "".join(f"{row};{value!r}\n" for row, value in enumerate(values.tolist()))
    assert np.array_equal(read(text).table.numbers("y"), values)
    assert np.array_equal(read(text.replace(".", ",")).table.numbers("y"), values)
