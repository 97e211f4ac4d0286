"""Builds the wheel with `app` renamed to `cvcore_app`, and with the migrations and example data inside it.

A top-level `app` or `migrations` would clash with users' own folders and with other wheels. Only the name in imports
and in the names of modules changes, so lines keep their numbers. An editable install uses the folders as they are.
"""

import re
import shutil
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

_NAME = "cvcore_app"
_PLACES = {
    "cvcore": "cvcore",
    "app": _NAME,
    "migrations": f"{_NAME}/migrations",
    "examples/data": f"{_NAME}/web/example_data",
}


def renamed(source: str, modules: list[str]) -> str:
    """`modules` are those directly under `app`."""
    if re.search(r"^\s*import app\b", source, re.MULTILINE):
        raise ValueError("Write `from app... import ...`. The wheel cannot rename `import app`.")
    source = re.sub(r"^(\s*from )app\b", rf"\1{_NAME}", source, flags=re.MULTILINE)
    return re.sub(rf'"app(?=\.({"|".join(modules)})\b)', f'"{_NAME}', source)


class Renaming(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._folder = Path(tempfile.mkdtemp())
        if version == "editable":
            return
        root = Path(self.root)
        modules = [path.stem for path in (root / "app").iterdir()]
        for source, place in _PLACES.items():
            unwanted = shutil.ignore_patterns("__pycache__", ".*", Path(__file__).name)
            shutil.copytree(root / source, self._folder / place, ignore=unwanted)
        for file in self._folder.rglob("*.py"):
            file.write_bytes(renamed(file.read_bytes().decode(), modules).encode())
        build_data["force_include"] = {str(self._folder / name): name for name in ("cvcore", _NAME)}

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        shutil.rmtree(self._folder)
