"""Files as data providers ship them, as text and as the cells of a workbook."""

import csv
import io

import numpy as np
import pytest

from app.datasets.dataset import Dataset
from app.datasets.files.cells import Reading
from app.datasets.files.columns import make_dataset
from app.datasets.files.grid import read_typed_grid
from app.datasets.files.layout import Row
from app.datasets.reading import read_file
from cvcore.data.placeholders import suspected_codes
from cvcore.errors import InputError
from tests.datasets.support import build, codes, contents, read
from tests.datasets.test_binary_files import xlsx
from tests.support import EXAMPLE_DATA, ROOT

PROVIDERS = ROOT / "tests" / "data" / "providers"
# For each: how to read it, its response, and how to choose its rows.
SAMPLES = {
    "annual-average-rows.txt": ({}, "value", {"index": ["year", "period"], "frequency": "monthly"}),
    "code-row.csv": ({}, "PRICEIX", {"index": "sasdate"}),
    "comment-preamble.txt": ({}, "column_4", {"index": "column_1,column_2"}),
    "dash-means-zero.csv": ({"zero_values": "-"}, "`Change on month before`", {"index": "Month"}),
    "dates-across.csv": ({"layout": "wide"}, "value", {"index": "date", "where": '`Country Code` == "STH"'}),
    "flagged-values.tsv": ({}, "XA", {"index": "time"}),
    "metadata-rows.csv": ({}, "ZZP1", {"index": "CDID"}),
    "missing-code.csv": ({"na_values": "-99.99"}, "Ferry", {"index": "column_1"}),
    "mixed-frequency.csv": ({}, "Spending", {"index": "Period", "frequency": "quarterly"}),
    "month-grid.csv": ({"layout": "wide"}, "value", {"index": "date"}),
    "multi-row-header.csv": ({}, "Close", {"index": "Price"}),
    "newest-first.csv": ({}, "`Close/Last`", {"index": "Date"}),
    "one-odd-label.csv": ({}, "Orders", {"index": "Month"}),
    "sas-file.xpt": ({}, "wage", {"index": "year"}),
    "second-table.csv": ({}, "Tilt", {"index": "column_1"}),
    "split-date.csv": ({}, "permits", {"index": ["Year", "Month"]}),
    "stacked-series.csv": ({}, "Value", {"index": "TIME", "where": "LOCATION == 'BBB'"}),
    "unread-dates.csv": ({}, "Taux", {"index": "Trimestre"}),
}


def typed(cell):
    try:
        return float(cell) if cell.strip()[-1:].isdigit() else cell
    except ValueError:
        return cell


def sheet_rows(text):
    """As a spreadsheet opens the text."""
    separator = max(",;\t", key=text.count) if ";" not in text else ";"
    rows = [list(map(typed, cells)) for cells in csv.reader(io.StringIO(text.lstrip("\ufeff")), delimiter=separator)]
    return [cells + [""] * (max(map(len, rows)) - len(cells)) for cells in rows]


def read_sheet(text, **options):
    reading = Reading({name: (value,) if name.endswith("_values") else value for name, value in options.items()})
    rows = (Row(line, cells) for line, cells in enumerate(sheet_rows(text), 1) if any(cell != "" for cell in cells))
    return make_dataset(read_typed_grid(rows, reading), reading)


@pytest.fixture(params=[read, read_sheet], ids=["text", "sheet"])
def reader(request):
    return request.param


def assert_reads_as_its_twin(name, dataset):
    _, response, fields = SAMPLES[name]
    made = build(Dataset.from_bytes(dataset.to_bytes()), {"formula": f"{response} ~ 1", **fields})
    with (PROVIDERS / f"{name.partition('.')[0]}.clean.csv").open() as twin:
        dates, values = zip(*list(csv.reader(twin))[1:], strict=True)
    assert made.model.y.tolist() == list(map(float, values))
    assert [made.model.timeline.find(date, "break") for date in dates[::7]] == list(range(0, len(dates), 7))
    assert set(codes(made)) <= {"rows-dropped", "dates-run-backwards", "rows-reversed"}


@pytest.mark.parametrize("name", SAMPLES)
def test_a_sample_reads_as_its_clean_twin(name):
    content, options = (PROVIDERS / name).read_bytes(), SAMPLES[name][0]
    dataset = read_file(content, options)
    assert_reads_as_its_twin(name, dataset)
    if not name.endswith("xpt") and "comment" not in name:
        assert contents(read_file(content, {**options, **dataset.read_as})) == contents(dataset)
        assert_reads_as_its_twin(name, read_sheet(content.decode(), **options))


def test_a_real_workbook_takes_the_same_options():
    content = xlsx(data=sheet_rows((PROVIDERS / "second-table.csv").read_text()))
    assert_reads_as_its_twin("second-table.csv", read_file(content, {}))
    assert contents(read_file(content, {"table": 2}))["column_1"] == list(range(1984, 1993))


@pytest.mark.parametrize("path", [*PROVIDERS.glob("*.clean.csv"), *EXAMPLE_DATA.glob("*")], ids=lambda path: path.name)
def test_a_clean_file_has_no_warning(path):
    dataset = read_file(path.read_bytes(), {})
    assert [*dataset.warnings, *dataset.ambiguities()] == []
    assert (
        build(dataset, {"formula": f"{dataset.columns[1].name} ~ 1", "index": dataset.columns[0].name}).warnings == ()
    )


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("annual-average-rows.txt", "annual-averages"),
        ("dash-means-zero.csv", "dash-may-be-zero"),
        ("dates-across.csv", "dates-across-columns"),
        ("missing-code.csv", "missing-code-suspected"),
        ("mixed-frequency.csv", "mixed-frequencies"),
        ("month-grid.csv", "dates-across-columns"),
        ("newest-first.csv", "dates-run-backwards"),
        ("stacked-series.csv", "series-stacked"),
    ],
)
def test_an_ambiguity_is_named_and_its_remedy_settles_it(name, code):
    content = (PROVIDERS / name).read_bytes()
    (warning,) = read_file(content, {}).ambiguities()
    assert warning.code == code
    remedy = next(each for each in warning.remedies if "by" not in each)
    options = {key: value for key, value in remedy.items() if key in ("layout", "na_values", "zero_values")}
    fields = {key: value for key, value in remedy.items() if key not in options}
    made = build(read_file(content, options), {"formula": f"{SAMPLES[name][1]} ~ 1", "missing": "drop", **fields})
    assert code not in codes(made) or "rows-reversed" in codes(made)


BODY = "".join(f"{1990 + row},{row + 0.5},{2.25 * row}\n" for row in range(6))
COLUMNS = [list(range(1990, 1996)), [row + 0.5 for row in range(6)], [2.25 * row for row in range(6)]]
OTHER = "".join(f"{2001 + row},7.5,8.5,9.5\n" for row in range(40))


@pytest.mark.parametrize(
    ("text", "names", "code"),
    [
        ("t,a,b\nfactors,0,1\ntransform,5,2\n" + BODY, "t a b", "lines-skipped"),
        ("t,a,b\n1,2,3\n" + BODY, "t a b", "lines-skipped"),
        ("t,a,b\n(1),(2),(3)\n" + BODY, "t a b", "lines-skipped"),
        ("t,a,b\n20d,14n,14n\n" + BODY, "t a b", "lines-skipped"),
        (",a,b\nunit multiplier,one,one\nCollection:,Mean,End\n" + BODY, "column_1 a b", "lines-skipped"),
        ("t,a,b\n" + BODY + "Mean,3.0,5.6\nStd. dev.,1.9,4.2\nMax,5.5,11.25\n", "t a b", "lines-skipped"),
        ("t,a,b\n" + BODY.replace("0.5", "0.5*"), "t a b", "flags-dropped"),
        ("t,a,b\n,5,2\n" + BODY, "t a b", "lines-skipped"),
        ("t,a,b\nLatitude,51.2,48.1\nStart year,1990,1990\n" + BODY, "t a b", "lines-skipped"),
        (
            "t,a,b\nUnit:,Percent,Index\nMultiplier:,1,1000\nLast update,2024-01-31,2024-02-29\n" + BODY,
            "t a b",
            "lines-skipped",
        ),
        (
            ",Output,Prices\nUnit,$m,Index\nSeries Start,Jan-1990,Jan-1990\nNo. Obs,6,6\nSeries ID,A1,A2\n" + BODY,
            "Series_ID A1 A2",
            "lines-skipped",
        ),
        ('# a "note, of; sorts\n' * 900 + "t,a,b\n" + BODY, "t a b", "lines-skipped"),
        ("# a note\n" * 900 + "#\n# t,a,b\n#\n" + BODY, "t a b", "lines-skipped"),
        (",GDP,\nyear,real,nominal\n" + BODY, "year real nominal", "lines-skipped"),
        (",GDP,CPI\nyear,real,all\n" + BODY, "year GDP_real CPI_all", "header-rows-joined"),
        ("year,FR,DE\n,gdp,gdp\n" + BODY, "year FR DE", "lines-skipped"),
        ("Price,Close,Close\nTicker,A,B\nDate,,\n" + BODY, "Date A B", "header-rows-joined"),
        ("Price,Close,Open\nTicker,A,B\nDate,,\n" + BODY, "Date Close_A Open_B", "header-rows-joined"),
        ("t,a,b\n" + BODY + "\nYearly\nt,a,b,c\n" + OTHER, "t a b", "table-chosen"),
        ("t,a,b\n" + BODY + "\nt,c,d,e\n" + OTHER, "t a b", "table-chosen"),
        ("t,a,b\n" + BODY + "Table 2\nt,a,b\n" + BODY, "t a b", "table-chosen"),
        ("t,a,b\n" + BODY + "t,a,b\n" + BODY, "t a b", "table-chosen"),
        ("t,a,b\n" + BODY.replace("1993", "t,a,b\n1993"), "t a b", "lines-skipped"),
        (
            "t,a,b\n" + BODY.replace("0.5", "0.5(R)").replace("4.5\n", "4.5 bep\n").replace("9.0", "9 [p]"),
            "t a b",
            "flags-dropped",
        ),
    ],
    ids=range(24),
)
def test_other_files_of_the_same_kinds(reader, text, names, code):
    if reader is read_sheet:
        text = text.replace('"note, of;', "note")
    dataset = reader(text)
    assert {name.replace(" ", "_"): cells for name, cells in contents(dataset).items()} == dict(
        zip(names.split(), COLUMNS, strict=True)
    )
    assert set(codes(dataset)) == {code}


def test_merged_headings_are_spread_and_earlier_names_still_work(reader):
    rows = "".join(f"{1990 + row},1.5,2.5,3.5,{row}\n" for row in range(6))
    dataset = Dataset.from_bytes(reader("Region,FR,,DE,\nyear,gdp,cpi,gdp,cpi\n" + rows).to_bytes())
    assert list(contents(dataset)) == ["year", "FR_gdp", "FR_cpi", "DE_gdp", "DE_cpi"]
    assert build(dataset, {"formula": "cpi_5 ~ 1"}).model.response == "DE_cpi"


def test_the_dates_need_not_come_first(reader):
    rows = "".join(f"{month}.5,80.25,7,1.5,{month}/1/1994\n" for month in range(1, 9))
    assert contents(reader("a,b,c,d,date\n2,5,1,1,Transform:\n" + rows))["b"] == [80.25] * 8


def test_a_series_answers_to_its_title_and_to_its_code(reader):
    dataset = reader("Title,Real GDP,Prices\nCDID,ABMI,D7BT\nUnit,m,Index\nRelease date,soon,soon\n" + BODY)
    for name, index in (("ABMI", "CDID"), ("`Real GDP`", "Title")):
        assert build(dataset, {"formula": f"{name} ~ 1", "index": index}).model.y.tolist() == COLUMNS[1]


@pytest.mark.parametrize("whole_year", ["Annual average", "Total", "Year"])
def test_a_year_s_own_row_and_years_in_merged_cells(reader, whole_year):
    periods = ["Q1", "Q2", "Q3", "Q4", whole_year]
    rows = (f"{'' if at % 5 else 1990 + at // 5},{periods[at % 5]},{at}.5\n" for at in range(19))
    dataset, fields = reader("Year,Quarter,y\n" + "".join(rows)), {"formula": "y ~ 1", "index": "Year,Quarter"}
    assert codes(build(dataset, fields)) == ["mixed-frequencies"]
    made = build(dataset, {**fields, "frequency": "quarterly"})
    assert made.warnings == () and list(made.model.timeline.labels)[3:6] == ["1990 Q4", "1991 Q1", "1991 Q2"]


@pytest.mark.parametrize(
    "labels", ["2001KW03 2001KW02 2001KW01", "2001MM03 2001MM02 2001MM01", "Mar-May_2001 Feb-Apr_2001 Jan-Mar_2001"]
)
def test_more_spellings_of_dates_are_turned_round(labels):
    dataset = read("t,y\n" + "".join(f"{label.replace('_', ' ')},{y}.5\n" for y, label in enumerate(labels.split())))
    assert build(dataset, {"formula": "y ~ 1", "index": "t"}).model.y.tolist() == [2.5, 1.5, 0.5]


def test_text_parted_by_spaces_may_have_numbers_in_its_title_and_notes():
    values = np.arange(60).reshape(5, 12) / 4
    grid = "".join(f" {1950 + at}{''.join(f'{each:8.2f}' for each in row)}\n" for at, row in enumerate(values))
    text = f" 1950 1954\n{grid}  -99.99\n  Nino Anom 3.4 Index  using version 5\n"
    assert [each.code for each in read(text).ambiguities()] == ["dates-across-columns"]
    assert contents(read(text, layout="wide"))["value"] == values.ravel().tolist()
    returns = "".join(f"19260{month}   {month}.25   1.50\n" for month in range(1, 9))
    dataset = read(f"This file was created using the 202312 database.\n\n         Soda   Food\n{returns}")
    assert list(contents(dataset)) == ["column_1", "Soda", "Food"]


def test_seasons_and_cross_sections_are_not_stacked_series():
    seasons = "".join(f"{1990 + at // 4},{['Winter', 'Spring', 'Summer', 'Fall'][at % 4]},{at}.5\n" for at in range(24))
    patients = "".join(f"{1990 + at % 3},{30 + at // 2},{at}.5\n" for at in range(24))
    assert read("year,season,y\n" + seasons).ambiguities() == read("year,age,y\n" + patients).ambiguities() == []


def test_a_remedy_adds_to_the_condition_that_was_given():
    rows = (f"{geo},{unit},{year},{year % 7}.5\n" for geo in "AB" for unit in "xy" for year in range(1990, 1999))
    dataset, fields = read("geo,unit,year,v\n" + "".join(rows)), {"formula": "v ~ 1", "index": "year"}
    remedy = build(dataset, {**fields, "where": 'geo == "B"'}).warnings[0].remedies[1]
    assert build(dataset, {**fields, **remedy}).model.timeline.rows.tolist() == list(range(19, 28))


def test_a_word_among_numbers_is_offered_as_missing():
    assert read("t,a,b\n" + BODY.replace("0.5", "Not Available")).warnings[0].remedies == [
        {"na_values": ["Not Available"]}
    ]


def test_another_table_on_request(reader):
    text = "First\nt,a,b\n" + BODY + "\nSecond, in 2 parts\nt,c,d,e\n" + OTHER + "\nSource: us\n"
    for options in ({"table": 2}, {"header_row": 11}, {"table": 2, "header_row": 11}):
        assert contents(reader(text, **options))["e"] == [9.5] * 40
    assert "table-chosen" not in codes(reader(text, table=1))
    with pytest.raises(InputError, match="has 2 tables"):
        reader(text, table=3)


@pytest.mark.parametrize(
    ("cells", "wanted"),
    [
        (["1.5", ": c", "***", "2 p"], [1.5, None, None, 2]),
        (["1.2M", "1.5", "2.5"], None),
        (["1.2 bn", "1.5", "2.5"], None),
        (["3 mo", "10 yr", "3 mo"], None),
        (["2019", "2019 JAN", "2019 FEB"], None),
        (["*", "***", "**"], None),
    ],
)
def test_what_is_a_flag(reader, cells, wanted):
    assert contents(reader("t,y\n" + "".join(f"{row},{cell}\n" for row, cell in enumerate(cells))))["y"] == (
        wanted or cells
    )


def test_a_dash_is_settled_either_way(reader):
    text = "t,y\n1,1.5\n2,-\n3,2.5\n"
    with pytest.raises(InputError, match="zero_values"):
        build(reader(text), {"formula": "y ~ 1"})
    assert contents(reader(text, zero_values="-"))["y"] == [1.5, 0, 2.5]
    assert codes(build(reader(text, na_values="-"), {"formula": "y ~ 1", "missing": "drop"})) == ["rows-dropped"]


@pytest.mark.parametrize(
    ("text", "wanted"),
    [
        (
            "unit,geo\\time\t2020Q3 \t2020Q2 \t2020Q1 \nPC,AT\t3 p\t2 \t1 \nPC,BE\t: \t5 \t4 e\n",
            {
                "unit": ["PC"] * 6,
                "geo": ["AT"] * 3 + ["BE"] * 3,
                "date": ["2020Q1", "2020Q2", "2020Q3"] * 2,
                "value": [1, 2, 3, 4, 5, None],
            },
        ),
        (
            "c,2001 [YR2001],2002 [YR2002],2003 [YR2003]\nA,1,..,3\n",
            {"c": ["A"] * 3, "date": [2001, 2002, 2003], "value": [1, None, 3]},
        ),
        (",2001,2002\nA,1.5,2.5\n", {"column_1": ["A"] * 2, "date": [2001, 2002], "value": [1.5, 2.5]}),
        ("2001,2002,2003\n1.5,2.5,3.5\n", {"date": [2001, 2002, 2003], "value": [1.5, 2.5, 3.5]}),
        (
            "Year,Qtr1,Qtr2,Qtr3,Qtr4,Annual\n2002,5,6,7,8,6.5\n2001,1,2,3,4,2.5\n",
            {
                "Annual": [2.5] * 4 + [6.5] * 4,
                "date": [f"{year}Q{q}" for year in (2001, 2002) for q in (1, 2, 3, 4)],
                "value": list(range(1, 9)),
            },
        ),
        (
            "Quarter,2001,2002\nQ1,1,5\nQ2,2,6\nQ3,3,7\nQ4,4,8\n",
            {"date": [f"{year}Q{q}" for year in (2001, 2002) for q in (1, 2, 3, 4)], "value": list(range(1, 9))},
        ),
        (
            "Line,2001,,,,2002\n,Q1,Q2,Q3,Q4,Q1\nGDP,1,2,3,4,5\n",
            {"Line": ["GDP"] * 5, "date": ["2001Q1", "2001Q2", "2001Q3", "2001Q4", "2002Q1"], "value": [1, 2, 3, 4, 5]},
        ),
        (
            "site,year,Jan,Feb\nA,2001,1,2\nB,2001,5,6\nA,2002,3,4\nB,2002,7,8\n",
            {
                "site": list("AAAABBBB"),
                "date": ["2001-01", "2001-02", "2002-01", "2002-02"] * 2,
                "value": list(range(1, 9)),
            },
        ),
    ],
    ids=range(8),
)
def test_wide_layouts(reader, text, wanted):
    assert contents(reader(text, layout="wide")) == wanted


def test_wide_needs_dates_across(reader):
    with pytest.raises(InputError, match="layout=wide needs"):
        reader("t,a,b\n" + BODY, layout="wide")


def test_seasonal_dummies_and_vintages_are_not_wide():
    rows = "".join(f"{2000 + at // 4},{at},{','.join(str(int(at % 4 == q)) for q in range(4))}\n" for at in range(12))
    assert "dates-across-columns" not in [each.code for each in read("year,y,Q1,Q2,Q3,Q4\n" + rows).ambiguities()]
    assert read("date,2019,2020,2021\n2000Q1,1,2,3\n2000Q2,4,5,6\n").ambiguities() == []


@pytest.mark.parametrize(
    ("scale", "centre", "code", "count"),
    [
        (8, 1, -99.99, 30),
        (8, 1, -999, 2),
        (3, 10, -999, 1),
        (5, 20, 9999, 3),
        (4000, 3e4, -99, 5),
        (1, 5, -9, 4),
        (1, 0, 1e20, 2),
        (1, 0, -1234, 9),
    ],
)
def test_a_code_far_from_the_other_values_is_suspected(scale, centre, code, count):
    values = np.round(centre + scale * np.random.default_rng(0).standard_t(8, 300), 2)
    values[:count] = code
    (warning,) = read("y\n" + "\n".join(map(str, values))).ambiguities()
    assert [float(each) for each in warning.remedies[0]["na_values"]] == [code]


def test_ordinary_values_are_not_suspected():
    draw = np.random.default_rng(0)
    shapes = [
        lambda: np.round(draw.normal(90, 4, 100), 1),
        lambda: np.minimum(draw.poisson(90, 100), 99.0),
        lambda: np.round(draw.lognormal(3, 1, 100)),
        lambda: np.round(draw.normal(0, 4, 100)),
        lambda: np.round(draw.standard_t(3, 200) * 3, 1),
        lambda: draw.binomial(1, 0.1, 100) * draw.normal(500, 1, 100),
    ]
    assert sum(bool(suspected_codes(shape())) for shape in shapes for _ in range(200)) <= 1
