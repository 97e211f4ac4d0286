"""Zip and gzip, within the limit on what they unpack to."""

import gzip
import io
import zipfile
from typing import IO

from app.datasets.declarations import require_unpacked
from app.datasets.files.damage import refusing_damage
from cvcore.errors import InputError

_CHUNK = 1 << 20
_WORKBOOK_PARTS = {"xl/workbook.xml": "xlsx", "xl/workbook.bin": "xlsx", "content.xml": "ods"}


def unpack(content: bytes) -> tuple[bytes, str | None]:
    """The one file in an archive, or else the content itself, with its type if it is a zipped workbook."""
    if content.startswith(b"\x1f\x8b"):
        with refusing_damage("a gzip file"), gzip.GzipFile(fileobj=io.BytesIO(content)) as stream:
            return _limited(stream), None
    if not content.startswith(b"PK\x03\x04"):
        return content, None
    with refusing_damage("a workbook or zip file"), zipfile.ZipFile(io.BytesIO(content)) as archive:
        members = [each for each in archive.infolist() if not each.is_dir() and "__MACOSX" not in each.filename]
        require_unpacked(sum(each.file_size for each in members))
        for member in members:
            if workbook := _WORKBOOK_PARTS.get(member.filename.replace("\\", "/").lower()):
                return content, workbook
        if len(members) != 1 or members[0].compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError(
                "The zip file is no workbook, and does not hold just one file. Unpack it, and send the data."
            )
        with archive.open(members[0]) as member_stream:
            return _limited(member_stream), None


def _limited(stream: IO[bytes] | gzip.GzipFile) -> bytes:
    unpacked = io.BytesIO()
    while chunk := stream.read(_CHUNK):
        require_unpacked(unpacked.tell() + len(chunk))
        unpacked.write(chunk)
    return unpacked.getvalue()
