"""What the user wants read, and can say about a file where it does not speak for itself."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from fundproof._data.window import Window
from fundproof._io.tables.decoding import check_encoding
from fundproof._utils.options import check_choice, flag, whole_number
from fundproof._utils.types import Data


@dataclass(frozen=True)
class ReadOptions:
    dayfirst: bool | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    block: int | None = None
    long: Sequence[str] | None = None
    #: Not to be read from a folder, such as the scores of an earlier run. They are resolved.
    skipped: frozenset[Path] = frozenset()
    #: Funds that Parquet numbers stay numbers.
    typed_ids: bool = False

    def __post_init__(self) -> None:
        if self.dayfirst is not None:
            flag("dayfirst", self.dayfirst)
        if self.decimal is not None:
            check_choice("decimal", self.decimal, (".", ","))
        if self.encoding is not None:
            check_encoding(self.encoding)
        if self.block is not None:
            whole_number("block", self.block, least=1)

    def for_other_files(self, sheet: str | None = None) -> "ReadOptions":
        """Spellings hold for every file of a command; a file's own structure does not."""
        return ReadOptions(self.dayfirst, self.decimal, self.encoding, sheet, skipped=self.skipped)


@dataclass(frozen=True)
class Request:
    """What to read, and how."""

    #: None stands for the example.
    paths: list[Path] | None
    values: str | None = None
    columns: list[str] | None = None
    options: ReadOptions = field(default_factory=ReadOptions)
    window: Window = field(default_factory=Window)
    #: The returns whose periods yields are to get.
    like: Data = None
    #: Otherwise a file that cannot be read, among others that can, only gets a note.
    strict: bool = True
