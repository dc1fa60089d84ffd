"""What people read: tables on standard output, messages and progress on standard error."""

import math
import shutil
import sys
import threading
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar

import pandas as pd
from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.progress import Progress
from rich.table import Table
from rich.text import Text

from fundproof._engine.measure import Unit
from fundproof._utils.errors import InputError
from fundproof._utils.text import count as count_of

# Wide enough that no number is ever cut short to fit.
_UNLIMITED_WIDTH = 100_000
_GAP = 2
_LEAST_WRAPPED = 30
_PATIENCE_SECONDS = 0.5
_FORMATS: dict[Unit, str] = {
    "annual return": ".2%",
    "fraction": ".2%",
    "ratio": ".2f",
    "number": ".1f",
    "stars": ".0f",
}
WARNING = "warning: "
_told: ContextVar[tuple[list[str], ...]] = ContextVar("told", default=())


def printable(text: str) -> str:
    """Spell out control characters, so that a fund's name cannot steer the terminal."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def tell(message: str) -> None:
    print(printable(message), file=sys.stderr)
    for told in _told.get():
        told.append(message)


@contextmanager
def transcript() -> Iterator[list[str]]:
    """Also keeps what `tell` says meanwhile."""
    token = _told.set((*_told.get(), told := list[str]()))
    try:
        yield told
    finally:
        _told.reset(token)


@contextmanager
def heeding_warnings(fail: bool) -> Iterator[Callable[[], bool]]:
    """Gives a test of whether results may be written. If not, the block ends in an error."""
    with transcript() as told:

        def count() -> int:
            return fail * sum(line.startswith(WARNING) for line in told)

        yield lambda: not count()
    if n := count():
        raise InputError(
            f"nothing was written, because of {count_of(n, 'warning')} and --fail-on-warning"
        )


def print_table(
    headers: Sequence[str],
    rows: Iterable[Sequence[str]],
    *,
    left: Collection[str],
    wrap: str | None = None,
) -> None:
    """On a terminal, the column `wrap` takes the width that the others leave."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    cells = [[printable(cell) for cell in row] for row in rows]
    used = sum(_width(c) for c in zip(headers, *cells, strict=True) if c[0] != wrap)
    for header in headers:
        room = max(_screen_width() - used, _LEAST_WRAPPED) if header == wrap else None
        table.add_column(
            Text(header), justify="left" if header in left else "right", max_width=room
        )
    for row in cells:
        table.add_row(*map(Text, row))
    Console(width=_UNLIMITED_WIDTH).print(table)


def print_scores(scores: pd.DataFrame, units: dict[str, Unit]) -> None:
    """A table that is wider than the terminal goes on in further ones below."""
    labels = {
        "rank": ["-" if pd.isna(rank) else str(rank) for rank in scores["rank"]],
        "fund": [printable(str(name)) for name in scores.index],
    }
    columns = {"n_obs": list(map(str, scores["n_obs"]))}
    for name, unit in units.items():
        columns[name] = [_format(value, unit) for value in scores[name]]
    for name in ("flags", "note"):
        if name in scores and (scores[name] != "").any():
            columns[name] = list(scores[name])
    room = _screen_width() + _GAP - sum(_width([name, *cells]) for name, cells in labels.items())
    for number, part in enumerate(_side_by_side(columns, room)):
        if number:
            print()
        shown = labels | part
        rows = zip(*shown.values(), strict=True)
        print_table(list(shown), rows, left=("fund", "flags", "note"), wrap=_last_text(part))


def _last_text(columns: Collection[str]) -> str:
    return "note" if "note" in columns else "flags"


def _side_by_side(columns: dict[str, list[str]], room: int) -> Iterator[dict[str, list[str]]]:
    part: dict[str, list[str]] = {}
    used = 0
    for name, cells in columns.items():
        width = _width([name, *cells])
        if part and used + width > room:
            yield part
            part, used = {}, 0
        part[name] = cells
        used += width
    yield part


def _width(cells: Iterable[str]) -> int:
    return max(map(cell_len, cells)) + _GAP


def _screen_width() -> int:
    """A pipe or a file gets one line for each row."""
    return shutil.get_terminal_size().columns if sys.stdout.isatty() else _UNLIMITED_WIDTH


def _format(value: float, unit: Unit) -> str:
    if math.isnan(value):
        return "-"
    if math.isinf(value) or abs(value) >= 1e7:
        return f"{value:.3g}"
    return format(value, _FORMATS[unit])


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Appears only on a terminal, and only once the work has kept the user waiting."""
    console = Console(stderr=True)
    bar = Progress(console=console, transient=True, disable=not console.is_terminal)
    task = bar.add_task(label, total=1.0)
    # A clock starts it, as some steps have nothing to report for a long time.
    clock = threading.Timer(_PATIENCE_SECONDS, bar.start)

    def stop() -> None:
        clock.cancel()
        if clock.is_alive():
            clock.join()
        if bar.live.is_started:
            bar.stop()

    def report(share: float) -> None:
        bar.update(task, completed=share)
        if share >= 1:
            stop()  # Messages follow.
        elif clock.ident is None and console.is_terminal:
            clock.start()

    try:
        yield report
    finally:
        stop()
