import pandas as pd
import pytest

from app.datasets.dataset import Dataset
from cvcore.data.timeline import Point
from cvcore.errors import InputError
from tests.datasets.support import build, codes, read


def indexed(labels):
    table = read("t;y\n" + "".join(f"{label};{row % 7}\n" for row, label in enumerate(labels)))
    return build(Dataset.from_bytes(table.to_bytes()), {"formula": "y ~ 1", "index": "t"}, frozenset())


def dates(frequency, form, start="1998-01-01", periods=40):
    return pd.date_range(start, periods=periods, freq=frequency).strftime(form).tolist()


QUARTERS = pd.period_range("1978Q1", periods=40, freq="Q")
FISCAL = ("{0}-{1:02}", "{0}/{1:02}", "{0}–{2}", "FY{0}")
SERIES = {
    "years": [str(year) for year in range(1871, 1911)],
    "padded": [f"{number:03}" for number in range(40)],
    "fractions of a year": [f"{1979 + month / 12:.3f}" for month in range(40)],
    "quarters as fractions": [f"{1979 + quarter / 4:g}" for quarter in range(40)],
    "October without its zero": [label.removesuffix("0") for label in dates("MS", "%Y.%m")],
    **{form: QUARTERS.strftime(form).tolist() for form in ("%YQ%q", "%Y q%q", "Q%q %Y", "%Y:%q", "%Y.%q", "%Y%q")},
    **{form: dates("MS", form) for form in ("%Y-%m", "%Y.%m", "%Ym%m", "%Y%m", "%b %Y", "%b-%y", "%m/%Y", "%m/%d/%Y")},
    **{form: dates("ME", form) for form in ("%d.%m.%Y", "%Y-%m-%d", "%Y%m%d", "%d/%m/%y", "%d%b%Y", "%B %d, %Y")},
    **{form: QUARTERS.strftime(form).tolist() for form in ("%Y-T%q", "T%q %Y", "%Y Q0%q", "%qQ%y", "%Y %q. Quartal")},
    "Roman quarters": [f"{each.year}:{('I', 'II', 'III', 'IV')[each.quarter - 1]}" for each in QUARTERS],
    "half-years": [f"{1990 + half // 2}-S{half % 2 + 1}" for half in range(40)],
    **{form: [form.format(year, (year + 1) % 100, year + 1) for year in range(1980, 2020)] for form in FISCAL},
    "one mark": [label + "*" * (at == 39) for at, label in enumerate(QUARTERS.astype(str))],
    "some marks": [label + " (p)" * (at > 36) for at, label in enumerate(dates("MS", "%Y-%m"))],
    "a marked year": [f"{year}{'e' * (year == 2019)}" for year in range(1980, 2020)],
    "first of the month": dates("MS", "%d/%m/%Y"),
    "days": dates("D", "%m/%d/%Y"),
    "weeks": dates("W", "%G-W%V", "1998-09-01"),
    "hours": dates("h", "%Y-%m-%dT%H:%M:%S+01:00"),
    "American hours": dates("h", "%m/%d/%Y %I:%M %p"),
}


@pytest.mark.parametrize("form", SERIES)
def test_labels_come_back_as_written_and_their_order_is_checked(form):
    labels = SERIES[form]
    assert list(indexed(labels).model.timeline.labels) == labels
    assert codes(indexed(labels)) == []
    turned = indexed(labels[::-1])
    if form == "padded":
        assert codes(turned) == ["dates-run-backwards"]
    else:
        assert codes(turned) == ["dates-run-backwards", "rows-reversed"]
        assert turned.model.timeline.point(0) == Point(40, labels[0])
    assert codes(indexed(labels[:9] + labels[8:])) == ["dates-repeat"]
    (skip,) = indexed(labels[:9] + labels[10:]).warnings
    assert skip.code == "dates-skip"
    assert f"from '{labels[8]}' to '{labels[10]}' in row 10" in skip.message


def test_weekends_and_holidays_are_no_skip():
    days = [day for day in dates("B", "%Y-%m-%d", "2024-03-01") if day not in ("2024-03-29", "2024-04-01")]
    assert codes(indexed(days)) == []
    assert codes(indexed(days[:5] + days[15:])) == ["dates-skip"]


def test_other_labels_can_only_repeat_or_be_missing():
    assert codes(indexed(["c", "a", "b"])) == ["order-not-checked"]
    assert codes(indexed(["c", "a", "NA", "c"])) == ["labels-missing", "order-not-checked", "dates-repeat"]


def test_a_long_index_keeps_its_spelling():
    labels = [f"{row / 100:.2f}" for row in range(100_011)]
    assert indexed(labels).model.timeline.point(-1).label == "1000.10"


def test_one_label_that_is_no_date_leaves_the_others_checked():
    labels = dates("MS", "%Y-%m")
    labels[20] = "strike"
    assert codes(indexed(labels)) == ["order-not-checked"]
    assert codes(indexed(labels[:5] + labels[6:])) == ["order-not-checked", "dates-skip"]
    assert "rows-reversed" in codes(indexed(labels[::-1]))


def test_business_days_in_a_time_zone_do_not_skip():
    assert codes(indexed(pd.date_range("2024-03-01", periods=40, freq="B", tz="Europe/Paris").astype(str))) == []


@pytest.mark.parametrize(
    ("form", "positions", "row"),
    [
        ("%YQ%q", ["1979q4", "1979-Q4", "Q4 1979", "1979:4", "19794", "1979-10-01", "1979-12-31", "1979-10"], 8),
        ("quarters as fractions", ["1979Q2", "1979.25"], 2),
        ("%Y-%m", ["1998m3", "Mar 1998", "199803", "1998-3", "1998-03-01", "3/1998", "31.03.1998"], 3),
        ("%m/%d/%Y", ["1998-03", "3/1/1998", "1998-03-01 00:00:00", "March 1998"], 3),
        ("first of the month", ["1998-03", "1/3/1998"], 3),
        ("%d.%m.%Y", ["1998-02", "1998-02-28"], 2),
        ("years", ["1898", "1898.0", "1898-01-01", "1898-12-31"], 28),
        ("{0}-{1:02}", ["2000-01", "2000/01", "2000-2001", "2000"], 21),
        ("one mark", ["1987Q4"], 40),
        ("padded", ["7", "007"], 8),
    ],
)
def test_a_position_is_any_spelling_of_its_date(form, positions, row):
    timeline = indexed(SERIES[form]).model.timeline
    assert {position: timeline.find(position, "break") + 1 for position in positions} == dict.fromkeys(positions, row)


@pytest.mark.parametrize(
    ("form", "position", "message"),
    [
        ("%YQ%q", "1979-11-15", "The nearest is '1979Q4'"),
        ("%YQ%q", "2020q1", "The nearest is '1987Q4'"),
        ("%d.%m.%Y", "1998-03-01", "The nearest is '28.02.1998'"),
        ("years", "1860", "The nearest is '1871'"),
        ("%Y-%m", "1998Q2", "covers 1998-04 .* to 1998-06"),
        ("%Y-%m", "spring", "Write it as they are written"),
    ],
)
def test_a_position_that_is_not_there_is_never_snapped(form, position, message):
    with pytest.raises(InputError, match=message):
        indexed(SERIES[form]).model.timeline.find(position, "break")
