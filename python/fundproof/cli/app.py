"""The commands, and the one place where errors and warnings become messages."""

import io
import logging
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Annotated

import typer

import fundproof
from fundproof._utils.diagnostics import log
from fundproof.cli.bench import bench
from fundproof.cli.game import game
from fundproof.cli.measures import measures
from fundproof.cli.report import report
from fundproof.cli.score import score
from fundproof.cli.terminal import WARNING, tell

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command()(score)
app.command()(report)
app.command()(measures)
app.command()(game)
app.command()(bench)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"fundproof {fundproof.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Score investment funds with measures that their managers cannot game."""


class _Teller(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tell(record.getMessage())


@contextmanager
def _telling_the_log() -> Iterator[None]:
    """The library logs what it reads and assumes."""
    level, propagate = log.level, log.propagate
    log.addHandler(teller := _Teller())
    log.setLevel(logging.INFO)
    log.propagate = False
    try:
        yield
    finally:
        log.removeHandler(teller)
        log.setLevel(level)
        log.propagate = propagate


def main(arguments: Sequence[str] | None = None) -> None:
    """Exits with 0, 1 for unusable input, or 2 for a mistyped command."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings(), _telling_the_log():
        warnings.simplefilter("always", fundproof.InputWarning)
        warnings.showwarning = lambda message, *_, **__: tell(f"{WARNING}{message}")
        try:
            app(arguments, prog_name="fundproof")
        except (fundproof.InputError, OSError, MemoryError) as error:
            tell(f"error: {str(error) or 'out of memory'}")
            sys.exit(1)
