import pandas as pd
import pytest

from app.datasets.dataset import Dataset
from tests.datasets.support import build, codes, read


def indexed(labels):
    table = read("t;y\n" + "".join(f"{label};{row % 7}\n" for row, label in enumerate(labels)))
    return build(Dataset.from_bytes(table.to_bytes()), {"formula": "y ~ 1", "index": "t"}, frozenset())


def dates(frequency, form, start="1998-01-01", periods=40):
    return pd.date_range(start, periods=periods, freq=frequency).strftime(form).tolist()


QUARTERS = pd.period_range("1978Q1", periods=40, freq="Q")
SERIES = {
    "years": [str(year) for year in range(1871, 1911)],
    "padded": [f"{number:03}" for number in range(40)],
    "fractions of a year": [f"{1979 + month / 12:.3f}" for month in range(40)],
    "quarters as fractions": [f"{1979 + quarter / 4:g}" for quarter in range(40)],
    "October without its zero": [label.removesuffix("0") for label in dates("MS", "%Y.%m")],
    **{form: QUARTERS.strftime(form).tolist() for form in ("%YQ%q", "%Y q%q", "Q%q %Y", "%Y:%q", "%Y.%q", "%Y%q")},
    **{form: dates("MS", form) for form in ("%Y-%m", "%Y.%m", "%Ym%m", "%Y%m", "%b %Y", "%b-%y", "%m/%Y", "%m/%d/%Y")},
    **{form: dates("ME", form) for form in ("%d.%m.%Y", "%Y-%m-%d", "%Y%m%d", "%d/%m/%y", "%d%b%Y", "%B %d, %Y")},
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
    assert codes(indexed(labels[::-1])) == ["dates-run-backwards"]
    assert codes(indexed(labels[:9] + labels[8:])) == ["dates-repeat"]
    (skip,) = indexed(labels[:9] + labels[10:]).warnings
    assert skip.code == "dates-skip"
    assert f"from '{labels[8]}' to '{labels[10]}' in row 10" in skip.message


def test_weekends_and_holidays_are_no_skip():
    days = [day for day in dates("B", "%Y-%m-%d", "2024-03-01") if day not in ("2024-03-29", "2024-04-01")]
    assert codes(indexed(days)) == []
    assert codes(indexed(days[:5] + days[15:])) == ["dates-skip"]


def test_other_labels_can_only_repeat_or_be_missing():
    assert codes(indexed(["c", "a", "b"])) == []
    assert codes(indexed(["c", "a", "NA", "c"])) == ["labels-missing", "dates-repeat"]


def test_a_long_index_keeps_its_spelling():
    labels = [f"{row / 100:.2f}" for row in range(100_011)]
    assert indexed(labels).model.timeline.point(-1).label == "1000.10"
