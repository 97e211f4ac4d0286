"""Short ways to make a table and a model, and to look at them."""

from app.datasets.reading import read_file, read_inline
from cvcore.data.reading import read_model

EVERY_MODEL = frozenset({"instruments", "nonlinear", "moments", "likelihood"})


def read(text, **options):
    return read_file(text.encode(), options)


def build(dataset, fields, accepts=EVERY_MODEL):
    fields = dict(fields)
    formula, columns = fields.pop("formula", None), {name: name for name in fields.pop("columns", ())}
    return read_model(formula, data=dataset.table, fields=fields, columns=columns, accepts=accepts)


def design(data, formula=None, **fields):
    return build(read_inline(data), {"formula": formula, **fields})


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
