"""Reading a file and keeping it as a data set."""

from app.datasets.dataset import Dataset
from app.datasets.declarations import MAX_UPLOAD_BYTES, READ_OPTIONS
from app.datasets.reading import read_file
from app.service import quotas
from app.service.context import Service
from app.service.question import Fields
from app.store import datasets
from app.store.ids import make_id
from app.store.results import Body
from cvcore.declarations.parameters import Text, plain, read_values

UPLOAD_FIELDS = (Text("name", "What to call the data set in listings. Default: the file's name."), *READ_OPTIONS)
_LONGEST_NAME = 255


def dataset_id(owner: str, content: bytes) -> str:
    """The owner is part of it, so that no key can tell what another has uploaded."""
    return make_id("dataset", owner, content)


def read_upload(content: bytes, options: Fields) -> Dataset:
    MAX_UPLOAD_BYTES.check(len(content), "bytes", "Send only the columns that the model uses.", "file")
    return read_file(content, options)


def add_dataset(service: Service, asker: str, file: bytes, fields: Fields) -> tuple[Body, bool]:
    """Its description, and whether it was new."""
    options = read_values(UPLOAD_FIELDS, fields, "An upload")
    name = options.pop("name", None)
    dataset = read_upload(file, options)
    content = dataset.to_bytes()
    description = {
        "name": name and name[:_LONGEST_NAME],
        "n_rows": dataset.table.n_rows,
        "columns": dataset.describe(),
        "dates": dataset.dates(),
        "preview": dataset.preview(),
        "read_as": plain(dataset.read_as),
        "warnings": plain([*dataset.warnings, *dataset.ambiguities()]),
    }
    new_id = dataset_id(asker, content)
    with service.database.writing() as connection:
        is_new = datasets.save(connection, new_id, asker, content, description)
        if is_new:
            quotas.require_storage(connection, service.settings, asker)
        stored = datasets.find(connection, new_id, asker) or {}
    # Another file may have given the same columns, so the answer says how this one was read.
    return {**stored, **description}, is_new
