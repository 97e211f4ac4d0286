"""Short ways to make a table and a model, and to look at them."""

from app.datasets.design import build
from app.datasets.reading import read_file, read_inline

EVERY_MODEL = frozenset({"instruments", "nonlinear", "moments", "likelihood"})


def read(text, **options):
    return read_file(text.encode(), options)


def design(data, formula=None, **fields):
    return build(read_inline(data), {"formula": formula, **fields}, EVERY_MODEL)


def contents(table):
    return {
        column.name: [
            None if missing else cell
            for cell, missing in zip(
                column.labels() if column.is_text else column.numbers().tolist(), column.missing(), strict=True
            )
        ]
        for column in table.columns
    }


def codes(warned):
    return [warning.code for warning in warned.warnings]
