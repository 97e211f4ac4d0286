"""From a request's kind, subject and fields to its question."""

from app.answers import LOOKUP_ROUTES, Kind
from app.service.context import Service
from app.service.lookups import pose_lookup
from app.service.question import Fields, Question
from app.service.tables import Table


def pose(service: Service, asker: str, kind: Kind, subject: str, fields: Fields, kept: bytes | None = None) -> Question:
    """`fields["file"]` may hold an uploaded file. `kept` is what a job kept of data that came with its request."""
    if kind == "table":
        return Table(service.settings, subject, fields)
    if kind in LOOKUP_ROUTES:
        return pose_lookup(service.settings, kind, subject, fields)
    # Lookups do not wait for the file readers to load.
    if kind == "study":
        from app.service.studies import StudyQuestion

        return StudyQuestion(service, asker, fields, kept)
    from app.service.data_tests import DataTest

    return DataTest(service, asker, subject, fields, kept)
