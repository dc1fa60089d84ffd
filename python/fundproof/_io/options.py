"""What the user can say about a file where it does not speak for itself."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from fundproof._io.tables.decoding import check_encoding
from fundproof._utils.options import check_choice, flag, whole_number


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
