"""Check, before any work, that a report can be made and saved."""

import importlib.util
from pathlib import Path

from fundproof._io.writers.output import check_writable
from fundproof._utils.errors import InputError, missing_extra


def require_extra() -> None:
    for module in ("jinja2", "matplotlib"):
        if importlib.util.find_spec(module) is None:
            raise missing_extra("a report", module, "report")


def check_destination(path: Path) -> None:
    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"cannot write {path}: the name must end in .html")
    check_writable(path)
