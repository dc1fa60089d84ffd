"""Turn the options that say what to read into the library's request."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from fundproof._data.calendar import FREQUENCIES
from fundproof._data.window import Window
from fundproof._io.example import RISK_FREE
from fundproof._io.load import FundData
from fundproof._io.options import ReadOptions, Request
from fundproof._io.references import AnnualRate, Named
from fundproof._io.tables.listing import is_among, user_path
from fundproof._io.writers.output import holds_scores
from fundproof._utils.errors import InputError
from fundproof._utils.options import check_choice
from fundproof.cli import inputs, options

#: The SOURCEs of an option such as --rf, and what their numbers are.
Given = tuple[list[str] | None, str | None]


def make_request(
    files: list[Path] | None,
    how: ReadOptions,
    series: Mapping[str, Given],
    *,
    example: bool = False,
    values: str | None,
    columns: list[str] | None,
    rf_annual: str | None,
    first: str | None = None,
    last: str | None = None,
    frequency: str | None,
    output: Path | None,
    strict: bool = True,
) -> tuple[Request, dict[str, Any]]:
    """Also the series for `load`. `series` has ``rf``, and any others that the command takes."""
    if example == bool(files):
        raise InputError("name a FILE to score, or pass --example, but not both")
    rf, rf_values = series["rf"]
    if rf is not None and rf_annual is not None:
        raise InputError("pass --rf or --rf-annual, but not both")
    options.check_kind("--values", values, files or None, "a FILE")
    if frequency is not None:
        check_choice("--frequency", frequency, FREQUENCIES)
    named: dict[str, Any] = {"rf": Named([RISK_FREE], rf_values) if example else 0.0}
    for name, (texts, kind) in series.items():
        options.check_kind(f"--{name}-values", kind, texts, f"--{name}")
        if texts is not None:
            named[name] = Named(texts, kind)
    if rf_annual is not None:
        named["rf"] = AnnualRate(inputs.parse_annual_rate(rf_annual))
    paths = [user_path(path) for path in files] if files else None
    how, window = replace(how, skipped=_own_files(output)), Window(first, last, frequency)
    return Request(paths, values, inputs.parse_lists(columns), how, window, strict=strict), named


def checkpoint_for(output: Path) -> Path:
    return output.with_name(f"{output.name}.checkpoint")


def _own_files(output: Path | None) -> frozenset[Path]:
    """What an earlier run left among its input. Any other table there is input."""
    if output is None:
        return frozenset()
    place = output.parent.resolve() / output.name
    ours = output.suffix.lower() in (".html", ".htm") or holds_scores(output)
    return frozenset([checkpoint_for(place), *[place] * ours])


def refuse_to_overwrite(output: Path | None, data: FundData) -> None:
    if output is not None and output.exists() and is_among(output, data.files):
        raise InputError(f"cannot write {output}: it is one of the input files")
