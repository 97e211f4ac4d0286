"""The files of the page: its own, and the example data."""

from functools import cache
from pathlib import Path

_HERE = Path(__file__).parent
# The wheel has the examples in the package. A checkout has them at its root.
_EXAMPLE_FOLDERS = (_HERE / "example_data", _HERE.parent.parent / "examples" / "data")

# Fixed here, since Windows may tell that a script is plain text, which a browser will not run.
MEDIA_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
    ".csv": "text/csv",
}


@cache
def examples() -> dict[str, Path]:
    return {file.name: file for folder in _EXAMPLE_FOLDERS for file in sorted(folder.glob("*.csv"))}


@cache
def files() -> dict[str, Path]:
    """By the path under /static/. A request can only name one of these, and never reaches the file system itself."""
    static = _HERE / "static"
    own = {file.relative_to(static).as_posix(): file for file in static.rglob("*") if file.suffix in MEDIA_TYPES}
    return own | {f"examples/{name}": file for name, file in examples().items()}
