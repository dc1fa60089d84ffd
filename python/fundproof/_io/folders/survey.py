"""Look at each of many files once: in the core if it is plain, or else with the careful reader."""

from collections.abc import Generator, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from fundproof import _core
from fundproof._io.data_file import DataFile, Reading, open_content
from fundproof._io.folders.plain import (
    STEM,
    FileReturns,
    PlainLayout,
    find_layout,
    likely_names,
)
from fundproof._io.folders.surveyed import Offer, Outcome, Place, SurveyedFile, attempt, bare
from fundproof._io.options import Request
from fundproof._io.scratch import ScratchFile
from fundproof._io.shapes.wide import WideTable
from fundproof._io.tables.listing import Entry, stem_of
from fundproof._io.tables.unpacking import Content, Member, members_of
from fundproof._utils.diagnostics import Diagnostic, collecting, warn
from fundproof._utils.errors import InputError
from fundproof._utils.read_ahead import ahead, reader_threads, stop_if_unwanted
from fundproof._utils.types import Progress

#: Values beyond so many wait on disk for their batch.
KEPT_VALUES = 1 << 23
#: The only column of a file that could not be opened. A fund under it is named for its file.
UNKNOWN = "value"
_FILES_AT_ONCE, _BYTES_AT_ONCE = 128, 16 << 20


_Parsed: TypeAlias = tuple[PlainLayout, FileReturns]


class Survey:
    def __init__(self, request: Request, scratch: ScratchFile, progress: Progress) -> None:
        self._request, self._scratch, self._progress = request, scratch, progress
        self._layouts: dict[bytes, PlainLayout] = {}
        self._room = KEPT_VALUES

    def run(self, entries: Sequence[Entry], members: list[Member] | None = None) -> list[DataFile]:
        """`members` are those of a lone entry, if it has been unpacked."""
        starts, files = range(0, len(entries), _FILES_AT_ONCE), list[DataFile]()
        groups = [entries[start : start + _FILES_AT_ONCE] for start in starts]
        paths = ([e.path for e in group if e.regular and members is None] for group in groups)
        # The core parses the next files while Python takes these in.
        with closing(ahead(map(self._parsing, paths))) as parsed:
            for start, group, results in zip(starts, groups, parsed, strict=True):
                found: dict[int, list[DataFile]] = {}
                others, plain = {}, iter(results)
                for k, entry in enumerate(group):
                    place = Place(entry, name := entry.name, stem_of(name))
                    result = next(plain) if entry.regular and members is None else None
                    if result is not None and (file := self._plain_file(place, *result)):
                        found[k] = [self._keep(file)]
                    else:
                        others[k] = place
                for k, share, file in self._read_unpacked(others, members):
                    found.setdefault(k, []).append(self._keep(file))
                    self._report((start + k + share) / len(entries))
                files += [file for k in sorted(found) for file in found[k]]
                self._report((start + len(group)) / len(entries))
        return files

    def _keep(self, file: SurveyedFile) -> SurveyedFile:
        outcome = file.outcome
        if outcome.returns is None or not isinstance(values := outcome.returns.values, np.ndarray):
            return file
        self._room -= len(values)
        if self._room < 0:
            try:
                outcome.returns = outcome.returns.with_values(self._scratch.put(values))
            except OSError:  # Without room on disk, a file is read again if the core can do that.
                if outcome.recipe is not None and file.plain_path is not None:
                    outcome.returns = outcome.returns.with_values(None)
        return file

    def _report(self, share: float) -> None:
        if self._progress is not None:
            self._progress(share)

    def _parsing(self, sources: list[Any]) -> Generator[list[_Parsed | None], None, None]:
        """The layouts are found at once, and the core parses when it is asked for its one item."""
        layouts = [self._layout_of(*head) for head in _core.read_heads(sources)]

        def parse() -> Generator[list[_Parsed | None], None, None]:
            known = {k: layout for k, layout in enumerate(layouts) if layout is not None}
            recipes = [layout.recipe for layout in known.values()]
            results = _core.read_files([sources[k] for k in known], recipes, stop_if_unwanted)
            found: list[_Parsed | None] = [None] * len(sources)
            for (k, layout), result in zip(known.items(), results, strict=True):
                found[k] = None if result is None else (layout, FileReturns(*result))
            yield found

        return parse()

    def _layout_of(self, header: bytes, rows: bytes) -> PlainLayout | None:
        if (layout := self._layouts.get(header)) is None and rows:
            layout = find_layout(header, rows, self._request)
            if layout is not None and layout.shared:
                if len(self._layouts) >= _FILES_AT_ONCE:  # Each file may have its own header.
                    self._layouts.clear()
                self._layouts[header] = layout
        return layout

    def _plain_file(
        self, place: Place, layout: PlainLayout, returns: FileReturns
    ) -> SurveyedFile | None:
        shape, names, stem = layout.sample.shape, layout.names, place.stem
        offer = Offer(shape.funds, shape.choices)
        if STEM in shape.choices:
            if stem in shape.choices:
                return None
            funds, choices, names = (
                [stem if name == STEM else name for name in own] for own in (*offer, names)
            )
            offer = Offer(funds, choices)
        if returns.frequency_code >= 0:
            outcome = Outcome(returns, layout.description, layout.recipe)
        elif isinstance(shape, WideTable):
            file = replace(layout.sample, name=place.name)

            def read() -> Reading:
                values = returns.panel(len(names))
                numbers = shape.parsed(names, layout.columns, values, returns.days, place.name)
                return file.returns_of(numbers, None, default=self._request.values, alone=False)

            outcome = attempt(file, read)
        else:
            return None
        return SurveyedFile(place, offer, names, outcome, self._request)

    def _read_unpacked(
        self, places: dict[int, Place], members: list[Member] | None
    ) -> Iterator[tuple[int, float, SurveyedFile]]:
        """Each file, with its entry's key and the share of that entry that is done."""
        waiting: list[_Unpacked] = []
        size = 0
        with closing(ahead(_streams(places, members), reader_threads())) as unpacked:
            for each in unpacked:
                waiting.append(each)
                size += len(each.content.data) if isinstance(each.content, Content) else 0
                if size >= _BYTES_AT_ONCE or len(waiting) >= _FILES_AT_ONCE:
                    yield from self._read_contents(waiting)
                    waiting, size = [], 0
        yield from self._read_contents(waiting)

    def _read_contents(
        self, unpacked: list["_Unpacked"]
    ) -> Iterator[tuple[int, float, SurveyedFile]]:
        texts = {
            k: each.content.data
            for k, each in enumerate(unpacked)
            if isinstance(each.content, Content) and each.content.was_packed
        }
        found = zip(texts, next(self._parsing(list(texts.values()))), strict=True)
        plain = {k: self._plain_file(unpacked[k].place, *result) for k, result in found if result}
        for k, (key, share, place, content, warnings) in enumerate(unpacked):
            for diagnostic in warnings:
                warn(diagnostic)
            yield key, share, plain.get(k) or self._read_carefully(place, content)

    def _read_carefully(self, place: Place, content: Content | InputError) -> SurveyedFile:
        request = self._request
        try:
            if isinstance(content, InputError):
                raise content
            file = open_content(content, place.entry.paths, request.options)
        except InputError as error:
            if request.strict or not place.entry.path:  # What feeds a pipe may have failed.
                raise
            failed = Outcome(problem=bare(error))
            return SurveyedFile(place, Offer([UNKNOWN], ()), [], failed, request)
        names = likely_names(file, request)
        outcome = attempt(
            file, partial(file.read, names, None, default=request.values, alone=False)
        )
        offer = Offer(file.shape.funds, file.shape.choices)
        return SurveyedFile(place, offer, names, outcome, request)


class _Unpacked(NamedTuple):
    key: int
    share: float
    place: Place
    content: Content | InputError
    warnings: Sequence[Diagnostic] = ()


def _streams(
    places: dict[int, Place], known: list[Member] | None
) -> Iterator[Generator[_Unpacked, None, None]]:
    """One for each member, so that threads share the unpacking of an archive."""

    def failed(key: int, place: Place, error: InputError) -> Generator[_Unpacked, None, None]:
        yield _Unpacked(key, 1.0, place, error)

    def unpack(key: int, share: float, place: Place) -> Generator[_Unpacked, None, None]:
        assert place.member is not None
        try:
            with collecting() as warnings:
                contents = list(place.member.contents())
        except InputError as error:
            yield _Unpacked(key, share, place, error)
            return
        for content in contents:
            own = place._replace(name=content.name, stem=content.stem)
            yield _Unpacked(key, share, own, content, warnings)

    for key, place in places.items():
        try:
            members = known or members_of(place.entry)
        except InputError as error:
            yield failed(key, place, error)
            continue
        for n_done, member in enumerate(members, 1):
            own = Place(place.entry, member.name, stem_of(member.name), member)
            yield unpack(key, n_done / len(members), own)
