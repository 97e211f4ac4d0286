"""Finding the dates of a table that was given no index."""

import re
from contextlib import suppress
from itertools import islice

from cvcore.data.table import YEAR_NAME, Index, Table
from cvcore.errors import InputError

_DATE_NAME = re.compile(
    rf"{YEAR_NAME.pattern}|(.*[ _]|sas|cal)?(date|datum|fecha)|(time[ _]?)?(p[eé]riod[eo]?)?|yyyy(mm|q|mmdd)?"
    "|months?|monat|mois|quarters?|qtr|quartal|trimestre|weeks?|days?|timestamp|datetime|zeit|column_1",
    re.IGNORECASE,
)
PART_NAME = re.compile(
    "period|months?|mon|mo|mth|mm|monat|mois|mes|quarter|qtr|quartal|trimestre|season|half|semester|week|wk|day|dd|doy|hour",
    re.IGNORECASE,
)
COLUMNS_JUDGED = 40


def evident_index(table: Table) -> Index | None:
    """The dates of a table without an index: its first column if that is text, or one that is named like dates."""
    names = list(islice(table.by_name, COLUMNS_JUDGED))
    for name in names:
        is_named = bool(_DATE_NAME.fullmatch(name))
        # A data frame's column that cannot be read matters only to a model that uses it.
        with suppress(InputError):
            if is_named or (name == names[0] and table.by_name[name].is_text):
                finer = [each for each in names if PART_NAME.fullmatch(each)] if YEAR_NAME.fullmatch(name) else []
                for parts in dict.fromkeys([(name, *finer[:2]), (name, *finer[:1]), (name,)]):
                    index = Index.of([table.by_name[each] for each in parts])
                    if index.own_dates is not None and not index.own_dates.are_numbers:
                        return index
    return None
