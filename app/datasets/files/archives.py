"""Zip, gzip, bzip2 and xz, within the limit on what they unpack to."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
from collections.abc import Callable
from typing import IO, Any

from app.datasets.declarations import require_unpacked
from app.datasets.files.damage import refusing_damage
from cvcore.errors import InputError

_CHUNK = 1 << 20
_COMPRESSIONS: dict[str, tuple[bytes, Callable[[IO[bytes]], Any]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh[1-9]1AY&SY", bz2.open),
    "compressed": (rb"\xfd7zXZ\0", lzma.open),
}
_WORKBOOK_PARTS = {"xl/workbook.xml": "xlsx", "xl/workbook.bin": "xlsx", "content.xml": "ods"}


def unpack(content: bytes) -> tuple[bytes, str | None]:
    """The one file in an archive, or else the content itself, with its type if it is a zipped workbook."""
    for kind, (signature, opener) in _COMPRESSIONS.items():
        if re.match(signature, content):
            with refusing_damage(f"a {kind} file"), opener(io.BytesIO(content)) as stream:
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


def _limited(stream: IO[bytes]) -> bytes:
    unpacked = io.BytesIO()
    while chunk := stream.read(_CHUNK):
        require_unpacked(unpacked.tell() + len(chunk))
        unpacked.write(chunk)
    return unpacked.getvalue()
