"""Fill the templates. Whatever is not marked safe there is escaped."""

import base64
import functools
import hashlib
import math
from importlib.resources import files
from typing import TYPE_CHECKING, Any

from fundproof._utils import text as _text
from fundproof.report import formats

if TYPE_CHECKING:
    from jinja2 import Environment


@functools.cache
def _environment() -> "Environment":
    import jinja2

    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("fundproof.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    for name in ("percent", "ratio", "tenths", "whole", "ordinal", "points", "p_value", "sort_key"):
        environment.filters[name] = getattr(formats, name)
    environment.filters |= {"counted": _text.count, "number": _text.number}
    environment.tests["known"] = lambda value: not math.isnan(value)
    environment.tests["finite"] = math.isfinite
    return environment


def fill(**context: Any) -> str:
    folder = files("fundproof.report") / "templates"
    style, script = ((folder / name).read_text("utf-8") for name in ("page.css", "table.js"))
    # The page's policy lets this script run, and no other.
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    template = _environment().get_template("page.html")
    return template.render(style=style, script=script, digest=digest, **context) + "\n"
