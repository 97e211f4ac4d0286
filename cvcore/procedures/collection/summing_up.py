"""The series' warnings, told once for the whole collection."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from cvcore.errors import Notice, quoted
from cvcore.results.collection import Item


def summed_warnings(items: Sequence[Item]) -> Iterator[Notice]:
    if failed := [item for item in items if item.error]:
        count = f"{len(failed):,} of {len(items):,} series could not be tested"
        yield Notice("series-failed", f"{count}, such as {quoted(failed[0].name)}: {failed[0].error}")
    found: dict[str, dict[int, Notice]] = defaultdict(dict)
    for at, item in enumerate(items):
        for notice in item.result.warnings if item.result else ():
            found[notice.code].setdefault(at, notice)
    for code, notices in found.items():
        at, first = next(iter(notices.items()))
        if len(notices) == len(items) - len(failed) and len(set(notices.values())) == 1:
            yield first
        else:
            where = f"In {len(notices):,} of {len(items):,} series, such as " if len(notices) > 1 else "In "
            yield Notice(code, f"{where}{quoted(items[at].name)}: {first.message}", first.remedies)
