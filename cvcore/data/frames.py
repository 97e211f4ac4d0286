"""pandas and polars objects read as tables and columns, by their attributes: neither package is imported."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cvcore.arrays import Integers
from cvcore.data.column import Column
from cvcore.data.formulas.scope import normal_name
from cvcore.data.table import Index, LazyColumns, Table
from cvcore.data.texts import END, Texts
from cvcore.declarations.parameters import label_text
from cvcore.errors import InputError, quoted

# How Python and pandas print a missing value.
_MISSING = frozenset(["None", "nan", "NaN", "<NA>", "NaT"])


@dataclass(frozen=True, eq=False)
class Origin:
    """The user's own data, whose rows the values of an option such as weights must match."""

    # A pandas index, or None.
    index: Any
    n_rows: int

    def align(self, option: str, values: Any, rows: Integers) -> NDArray[Any]:
        """A Series goes by its index, and an array as long as the data is cut to `rows`. Their user checks the rest."""
        own = pandas_index(values)
        if own is None or (own.is_monotonic_increasing if self.index is None else own.equals(self.index)):
            try:
                array = _array(values)
            except ValueError:
                raise InputError(f"{option} must have one value for each row.", option) from None
            if self.n_rows and array.shape[:1] == (self.n_rows,):
                return array[rows]
            # One value for each row in use, in the order of the user's data.
            return array[np.argsort(np.argsort(rows))] if self.n_rows and array.shape[:1] == rows.shape else array
        way_out = "Give it the data's index, or give a plain array in the order of the rows."
        if self.index is None or not own.is_unique or own.nlevels != self.index.nlevels:
            raise InputError(f"{option} has an index that cannot be matched with the data's rows. {way_out}", option)
        found = own.get_indexer(self.index[rows])
        if found.min() < 0:
            label = quoted(label_text(self.index[rows[found.argmin()]]))
            raise InputError(f"{option} has no value at the label {label}. {way_out}", option)
        return np.asarray(_array(values)[found])


def pandas_index(*objects: Any) -> Any:
    """The index of the first pandas object among these, or None."""
    return next((each.index for each in objects if hasattr(each, "iloc")), None)


def is_categorical(dtype: Any) -> bool:
    return type(dtype).__name__ in ("CategoricalDtype", "Categorical", "Enum")


def table_of(data: Any) -> tuple[Table, Origin]:
    """A data frame or a mapping of columns. A named level of a pandas index is a column too."""
    if isinstance(data, Mapping) and data:
        keys, index, length = list(data), pandas_index(*data.values()), np.size(next(iter(data.values())))
    elif hasattr(data, "columns") and hasattr(data, "dtypes") and hasattr(data, "__len__"):
        keys, index, length = list(data.columns), pandas_index(data), len(data)
    else:
        raise InputError(f"data must be a data frame or a mapping of columns, not {type(data).__name__}.", "data")
    if not length:
        raise InputError("data has no rows. Give a row for each observation.", "data")
    names = {normal_name(str(key)): key for key in keys}
    levels = {normal_name(str(key)): key for key in getattr(index, "names", ()) if key is not None}

    def column(name: str) -> Column:
        values = data[names[name]] if name in names else index.get_level_values(levels[name])
        if np.shape(values) != (length,):
            raise InputError(f"{quoted(name)} must name one column of data, with {length} values.", "data")
        if hasattr(values, "iloc") and not values.index.equals(index):
            raise InputError(f"{quoted(name)} has another index than the rest of data. Align them first.", "data")
        return column_of(name, values)

    rows = np.arange(length)
    table = Table(LazyColumns(names | levels, column), rows, labels_of(index, rows), tuple(levels))
    return table, Origin(index, length)


def labels_of(index: Any, rows: Integers) -> Index | None:
    """A pandas index gives the labels, unless it merely counts the rows from 0."""
    if index is None or (index.dtype.kind == "i" and np.array_equal(index, rows)):
        return None
    levels = [index.get_level_values(at) for at in range(index.nlevels)]
    parts = [column_of("" if level.name is None else normal_name(str(level.name)), level) for level in levels]
    return Index.of(
        [replace(each, texts=_texts(each.objects.tolist())) if each.texts is None else each for each in parts]
    )


def column_of(name: str, values: Any) -> Column:
    """Booleans are 1 and 0, and dates are text as a file would have them. A categorical column keeps its order."""
    dtype: Any = getattr(values, "dtype", None)
    if hasattr(values, "iloc"):
        values = values.array
    elif not hasattr(values, "dtype"):
        values = np.array(values, dtype=object)
    array = _array(values)
    if array.dtype.kind in "biuf" and not is_categorical(dtype):
        return Column(name, array.astype(np.float64), objects=values)
    if (
        array.dtype.kind == "M"
        and not is_categorical(dtype)
        and not getattr(dtype, "time_zone", None)
        and ((days := array.astype("datetime64[D]")) == array).all()
    ):
        return Column(name, None, Texts.of(np.datetime_as_string(days).tolist()), objects=values)
    cells = values.tolist() if hasattr(values, "tolist") and array.dtype.kind not in "Mm" else list(values)
    texts = _texts(cells)
    if is_categorical(dtype):
        declared = dtype.categories if type(dtype).__name__ != "Categorical" else sorted(set(texts) - {""})
        return Column(name, None, texts, tuple(_texts(list(declared))), values)
    if all(isinstance(cell, Real | Decimal | np.bool_) or not text for cell, text in zip(cells, texts, strict=True)):
        numbers = [float(cell) if text else np.nan for cell, text in zip(cells, texts, strict=True)]
        return Column(name, np.array(numbers), objects=values)
    return Column(name, None, texts, objects=values)


def _array(values: Any) -> NDArray[Any]:
    is_masked = np.ma.isMaskedArray(values) and np.ma.is_masked(values)
    return np.asarray(np.ma.filled(values.astype(object), np.nan) if is_masked else values)


def _texts(cells: Sequence[object]) -> Texts:
    texts = [label_text(cell).replace(END, " ") for cell in cells]
    return Texts.of(
        [
            "" if text in _MISSING and not isinstance(cell, str) else text
            for cell, text in zip(cells, texts, strict=True)
        ]
    )
