"""Where a request's data comes from: a stored data set, an uploaded file, or columns in the request itself."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

from app.datasets.dataset import Dataset
from app.datasets.declarations import READ_OPTIONS
from app.datasets.reading import read_inline
from app.service.context import Service
from app.service.records import found, get_dataset
from app.service.uploads import dataset_id, read_upload
from app.store import datasets
from cvcore.data.table import Table
from cvcore.declarations.model import AMBIGUITIES
from cvcore.declarations.parameters import Record, Text
from cvcore.errors import InputError, Notice

DATASET = Text("dataset", "The id of an uploaded data set.")
DATA = Record("data", 'The data itself, as {"column": [values]}, with null for a missing value.')
SOURCE_FIELDS = (DATASET, DATA, *READ_OPTIONS)


class Source:
    """`values` are the request's checked fields, and those that describe the source are taken out of them."""

    def __init__(
        self, service: Service, owner: str, values: dict[str, Any], file: object = None, kept: bytes | None = None
    ) -> None:
        self._service, self._owner = service, owner
        stored, inline = values.pop("dataset", None), values.pop("data", None)
        options = {each.name: values.pop(each.name) for each in READ_OPTIONS if each.name in values}
        _require_one_source({"dataset": stored, "data": inline, "file": file}, options)
        self.is_stored = stored is not None
        self.warnings: tuple[Notice, ...] = ()
        # The stored form of data that came with the request.
        self.content = kept
        if file is not None or inline is not None:
            dataset = read_upload(file, options) if isinstance(file, bytes) else read_inline(inline)
            self.content, self.warnings = dataset.to_bytes(), dataset.warnings
        self.id: str | None = dataset_id(owner, self.content) if self.content else None
        if self.is_stored:
            description = get_dataset(service, owner, stored)
            # A test looks for ambiguities itself, in the rows and columns that it uses.
            told = (Notice(**each) for each in description["warnings"])
            self.id, self.warnings = stored, tuple(each for each in told if each.code not in AMBIGUITIES)

    @cached_property
    def table(self) -> Table:
        if self.id is None:
            raise InputError("The data is missing. Send dataset (an id), data (columns as JSON) or file.", "dataset")
        if self.content is not None:
            return Dataset.from_bytes(self.content).table
        return stored_dataset(self._service, self._owner, self.id).table


def stored_dataset(service: Service, owner: str, stored_id: str) -> Dataset:
    with service.database.reading() as connection:
        return Dataset.from_bytes(found("data set", stored_id, lambda: datasets.content(connection, stored_id, owner)))


def without_data(fields: Mapping[str, Any]) -> dict[str, Any]:
    """A request's fields as its job keeps them, with data that came along held apart."""
    apart = {"data", "file", *(each.name for each in READ_OPTIONS)}
    return {name: value for name, value in fields.items() if name not in apart}


def _require_one_source(sources: Mapping[str, object], options: Mapping[str, object]) -> None:
    given = [name for name, source in sources.items() if source is not None]
    if len(given) > 1:
        raise InputError(f"The request has both {given[0]} and {given[1]}. Send one of them.", given[1])
    if "file" in given and not isinstance(sources["file"], bytes):
        raise InputError("file must be an upload, as in curl -F file=@data.csv, with the @.", "file")
    if options and "file" not in given:
        name = next(iter(options))
        raise InputError(f"{name} says how to read a file, and this request has none. Give it with the upload.", name)
