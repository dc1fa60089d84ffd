"""What people read: tables on standard output, messages and progress on standard error."""

import math
import sys
import time
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager

import pandas as pd
from rich import box
from rich.console import Console
from rich.progress import Progress
from rich.table import Table
from rich.text import Text

from fundproof.measures.registry import Unit

# Wide enough that no number is ever cut short to fit.
_UNLIMITED_WIDTH = 100_000
_PATIENCE_SECONDS = 0.5


def printable(text: str) -> str:
    """Spell out control characters, so that a fund's name cannot steer the terminal."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def tell(message: str) -> None:
    print(printable(message), file=sys.stderr)


def print_table(
    headers: Sequence[str], rows: Iterable[Sequence[str]], *, left: Collection[str]
) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for header in headers:
        table.add_column(Text(header), justify="left" if header in left else "right")
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    Console(width=_UNLIMITED_WIDTH).print(table)


def print_scores(scores: pd.DataFrame, units: dict[str, Unit]) -> None:
    columns = {
        "rank": ["-" if pd.isna(rank) else str(rank) for rank in scores["rank"]],
        "fund": list(map(str, scores.index)),
        "n_obs": list(map(str, scores["n_obs"])),
    }
    for name, unit in units.items():
        columns[name] = [_format(value, unit) for value in scores[name]]
    if (scores["note"] != "").any():
        columns["note"] = list(scores["note"])
    print_table(list(columns), zip(*columns.values(), strict=True), left=("fund", "note"))


def _format(value: float, unit: Unit) -> str:
    if math.isnan(value):
        return "-"
    if math.isinf(value) or abs(value) >= 1e7:
        return f"{value:.3g}"
    if unit == "stars":
        return f"{value:.0f}"
    return f"{value:.2%}" if unit == "annual return" else f"{value:.1f}"


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Appears only on a terminal, and only once the work has kept the user waiting."""
    console = Console(stderr=True)
    bar = Progress(console=console, transient=True, disable=not console.is_terminal)
    task, started = bar.add_task(label, total=1.0), time.monotonic()

    def report(share: float) -> None:
        if time.monotonic() - started > _PATIENCE_SECONDS:
            bar.start()
        bar.update(task, completed=share)

    try:
        yield report
    finally:
        if bar.live.is_started:
            bar.stop()
