"""Ids, which are hashes of what they stand for."""

import hashlib
import json
import re
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

from cvcore.declarations.parameters import plain

ID_LENGTH = 24
_ID = re.compile(f"[0-9a-f]{{{ID_LENGTH}}}")


def make_id(*parts: object) -> str:
    text = json.dumps(_canonical(parts), sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(text.encode()).hexdigest()[:ID_LENGTH]


def is_id(text: str) -> bool:
    return _ID.fullmatch(text) is not None


def _canonical(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _canonical(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [_canonical(each) for each in value]
    if isinstance(value, bytes):
        return hashlib.sha256(value).hexdigest()
    # Exact, since two levels can differ past a double's last digit.
    if isinstance(value, Fraction):
        return str(value)
    return str(value) if isinstance(value, Decimal) else plain(value)
