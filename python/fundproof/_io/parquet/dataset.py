"""Find Parquet files, wide or long, and open them as a universe of funds."""

import importlib.util
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path

from fundproof._data.long_columns import NAMELESS, typed_long_columns
from fundproof._io.dataset import Dataset, Reader, fingerprint
from fundproof._io.options import ReadOptions
from fundproof._io.tables.listing import STANDARD_INPUT, has_table_ending, scan_folder
from fundproof._utils.errors import InputError, missing_extra
from fundproof._utils.types import Progress

_ENDINGS = (".parquet", ".pq", ".parq")
# Among more files than this, one that is named as text is taken at its word.
_MOST_PEEKED_AT = 100


def open_parquet(
    paths: Sequence[Path], options: ReadOptions, scratch: Path | None, progress: Progress
) -> Dataset:
    """A long table that has to be sorted, and does not fit in memory, spills into `scratch`."""
    name = str(paths[0]) + (f" and {len(paths) - 1} more" if len(paths) > 1 else "")
    found = _dataset_files(paths, options.skipped)
    files = [str(file) for file, _ in found]
    known_by = fingerprint(files)
    return Dataset(name, files, known_by, _open_reader(name, found, options, scratch, progress))


def parquet_among(paths: Sequence[Path], skipped: Collection[Path]) -> list[Path]:
    few = len(paths) <= _MOST_PEEKED_AT
    likely = (path for path in paths if few or not has_table_ending(path.name))
    return [path for path in likely if path != STANDARD_INPUT and is_parquet(path, skipped)]


def is_parquet(path: Path, skipped: Collection[Path] = ()) -> bool:
    """A Parquet file, or a folder that holds any."""
    if path.is_dir():
        return next(_files_in(path, skipped), None) is not None
    if path.suffix.lower() in _ENDINGS:
        return True
    try:
        if not path.is_file():  # Reading from a pipe would use it up.
            return False
        with path.open("rb") as stream:
            return stream.read(5) == b"PAR1\x15"
    except OSError:
        return False


def _files_in(folder: Path, skipped: Collection[Path]) -> Iterator[Path]:
    """Without hidden files, and those such as _SUCCESS that writers leave."""
    entries = [e for e in scan_folder(folder, skipped) if not e.name.startswith((".", "_"))]
    for entry in entries:
        if entry.is_dir():
            yield from _files_in(folder / entry.name, skipped)
        elif len(entries) > _MOST_PEEKED_AT and has_table_ending(entry.name):
            continue
        elif is_parquet(folder / entry.name):
            yield folder / entry.name


def _dataset_files(paths: Sequence[Path], skipped: Collection[Path]) -> list[tuple[Path, Path]]:
    """Each file, and the folder that it was found under."""
    found: dict[Path, tuple[Path, Path]] = {}
    for path in paths:
        root = path if path.is_dir() else path.parent
        found |= {
            file.resolve(): (file, root)
            for file in (_files_in(path, skipped) if path.is_dir() else [path])
        }
    return list(found.values())


def _open_reader(
    name: str,
    found: list[tuple[Path, Path]],
    options: ReadOptions,
    scratch: Path | None,
    progress: Progress,
) -> Reader:
    if importlib.util.find_spec("pyarrow") is None:
        raise missing_extra(f"reading {name}", "pyarrow", "files")
    from fundproof._io.parquet.files import File, kind_of
    from fundproof._io.parquet.long import LongFunds
    from fundproof._io.parquet.wide import WideFunds

    # A file without rows may have been saved without columns, or without their types.
    files = [file for file in (File.at(*each) for each in found) if file.n_rows]
    if not files:
        raise InputError(f"{name} has no rows of data")
    with files[0].open() as reader:
        named = (field for field in reader.schema_arrow if not field.name.startswith(NAMELESS))
        kinds = {field.name: kind_of(field.type) for field in named}
    columns = typed_long_columns(kinds, options.long, str(files[0].path), list(files[0].keys))
    if columns is None:
        return WideFunds(files, options.dayfirst)
    return LongFunds(
        files, columns, options.dayfirst, scratch, progress, typed_ids=options.typed_ids
    )
