"""Open whatever the user's paths stand for."""

from collections.abc import Sequence
from contextlib import ExitStack, closing
from pathlib import Path

from fundproof._io.data_file import DataFile, open_content
from fundproof._io.dataset import Dataset
from fundproof._io.folders.file_funds import warn_of_unreadable
from fundproof._io.folders.survey import Survey
from fundproof._io.folders.surveyed import SurveyedFile
from fundproof._io.large_text import open_large_text
from fundproof._io.options import Request
from fundproof._io.parquet.dataset import open_parquet, parquet_among
from fundproof._io.scratch import ScratchFile
from fundproof._io.tables.listing import Entry, entries_of
from fundproof._io.tables.unpacking import Member, members_of
from fundproof._utils.diagnostics import warn_of_file
from fundproof._utils.errors import InputError
from fundproof._utils.progress import share_of
from fundproof._utils.types import Progress


def open_files(
    paths: Sequence[Path],
    request: Request,
    stack: ExitStack,
    scratch: Path | None = None,
    progress: Progress = None,
    *,
    in_batches: bool = False,
) -> list[DataFile]:
    """A folder or an archive gives several. Parquet files give one, open until `stack` closes.

    So does a large text file that is wanted `in_batches`.
    """
    if not paths:
        raise InputError("there is no file to read")
    found: list[DataFile] = []
    skipped = request.options.skipped
    tables = parquet_among(paths, skipped)
    taken = set(tables)
    others = [path for path in paths if path not in taken]
    if tables:
        own = share_of(progress, 0, 1 + bool(others))
        dataset = stack.enter_context(closing(open_parquet(tables, request.options, scratch, own)))
        found.append(DataFile(dataset.name, tables[0].stem, dataset.files, dataset))
        progress = share_of(progress, 1, 2)
    for folder in (path for path in tables if path.is_dir()):
        strays = folder.resolve().glob("[!._]*.[cCtT][sS][vV]")
        if stray := next((path for path in strays if path not in skipped), None):
            warn_of_file("not_parquet", str(folder), entry=stray.name)
    entries, members = entries_of(others, skipped), None
    if len(entries) == 1 and not found:
        large = in_batches and open_large_text(entries[0], request.options, scratch, progress)
        if large and isinstance(large.shape, Dataset):
            stack.enter_context(closing(large.shape))
            return [large]
        if lone := _open_lone(entries[0], members := members_of(entries[0]), request, progress):
            return [lone]
    spare = stack.enter_context(closing(ScratchFile(scratch)))
    found += Survey(request, spare, progress).run(entries, members)
    _tell_of_unreadable([file for file in found if isinstance(file, SurveyedFile)], len(found))
    return found


def _open_lone(
    entry: Entry, members: list[Member], request: Request, progress: Progress
) -> DataFile | None:
    contents = list(members[0].contents()) if len(members) == 1 else []
    if len(contents) != 1:
        return None
    return open_content(contents[0], entry.paths, request.options, progress)


def _tell_of_unreadable(files: list[SurveyedFile], n_all: int) -> None:
    problems = [(f.name, f.outcome.problem) for f in files if f.unreadable and f.outcome.problem]
    if len(problems) == n_all:
        raise problems[0][1]
    for name, problem in problems:
        warn_of_unreadable(name, problem)
