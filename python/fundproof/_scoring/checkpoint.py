"""Keeps each finished batch in a folder, so that an interrupted run can go on."""

import json
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fundproof._io.writers.output import atomic_file
from fundproof._scoring.totals import Part
from fundproof._utils.diagnostics import Diagnostic, merged, warn_of_file
from fundproof._utils.errors import InputError
from fundproof._utils.system import lock_folder
from fundproof._utils.text import parse_list

#: Format 1 had a batch's warnings as text.
VERSION = 2
_MANIFEST = "checkpoint.json"
_PART = re.compile(r"funds-\d+-\d+\.npz")
_DRAFT = re.compile(r"\.fundproof-\w+\.tmp")
_RESTART = "pass --restart to discard it"


class Checkpoint:
    """Holds a lock on its folder until it is closed."""

    def __init__(
        self,
        folder: Path,
        identity: Mapping[str, str],
        former: Iterable[tuple[str, str]] = (),
        *,
        restart: bool = False,
    ) -> None:
        """`identity` names all that the results need. Format 1 may have had some as in `former`."""
        self.folder, self._identity, self._former = folder, dict(identity), former
        try:
            self._made_folder = not folder.exists()
            folder.mkdir(exist_ok=True)
            self._lock = lock_folder(folder)
        except BlockingIOError:
            raise InputError(f"another run is using the checkpoint in {folder}") from None
        except OSError as error:
            raise InputError(f"cannot keep a checkpoint in {folder}: {error.strerror}") from None
        try:
            if restart:
                self._clear()
            self._parts = sorted(path for path in folder.iterdir() if _PART.fullmatch(path.name))
            if self._parts:
                self._check_identity()
        except BaseException:
            os.close(self._lock)
            raise
        self._resumed, self._saved = bool(self._parts), False

    @property
    def n_funds(self) -> int:
        """In the batches that are kept. Those of runs with other batch sizes may overlap."""
        count = reached = 0
        for first, last in sorted(map(_span, self._parts)):
            count += max(0, last + 1 - max(first, reached))
            reached = max(reached, last + 1)
        return count

    def _check_identity(self) -> None:
        try:
            stored = json.loads((self.folder / _MANIFEST).read_bytes())
            version = stored["version"]
            identity = dict(stored["identity"]) if version in (1, VERSION) else {}
        except (OSError, ValueError, KeyError, TypeError, RecursionError):
            raise InputError(f"the checkpoint in {self.folder} is damaged; {_RESTART}") from None
        if version not in (1, VERSION):
            raise InputError(
                f"the checkpoint in {self.folder} has format {version!r}, and this fundproof reads "
                f"1 and {VERSION}; upgrade, or {_RESTART}"
            )
        if version == 1:
            if isinstance(identity.get("--long"), str):  # As it was typed.
                identity["--long"] = ",".join(parse_list(identity["--long"]))
            identity |= {k: self._identity[k] for k, v in self._former if identity.get(k) == v}
        names = self._identity | identity
        if changed := [name for name in names if identity.get(name) != self._identity.get(name)]:
            raise InputError(
                f"cannot resume from {self.folder}: {', '.join(changed)} changed since that run; "
                f"change back, or {_RESTART}"
            )

    def parts(self, like: Mapping[str, NDArray[Any]], n_funds: int) -> Iterator[Part]:
        """Those whose statistics are `like` these, but for the number of funds."""
        for path in list(self._parts):
            try:
                part = _read_part(path, like, n_funds)
            except Exception:  # zipfile and NumPy raise a dozen kinds for a damaged file.
                warn_of_file("damaged_batch", str(path))
                self._parts.remove(path)
                with suppress(OSError):
                    path.unlink()
            else:
                yield part

    def save(self, part: Part) -> None:
        if not part.places.size:
            return
        if not self._saved:
            with atomic_file(self.folder / _MANIFEST) as file:
                manifest = {"version": VERSION, "identity": self._identity}
                file.write(json.dumps(manifest, indent=1).encode())
            self._saved = True
        diagnostics = [vars(diagnostic) for diagnostic in part.diagnostics]
        texts = json.dumps(
            [list(part.statistics), list(part.notes.items()), diagnostics], default=str
        )
        path = self.folder / f"funds-{part.places[0]}-{part.places[-1]}.npz"
        with atomic_file(path) as file:
            raw = np.frombuffer(texts.encode(), np.uint8)
            np.savez(file, *part.statistics.values(), places=part.places, texts=raw)
        self._parts.append(path)

    def close(self, *, done: bool) -> None:
        """A run that is `done`, or that kept nothing, leaves nothing behind."""
        try:
            if done or not self._parts:
                ours = self._made_folder or self._resumed or self._saved
                self._clear()
                if ours and not any(self.folder.iterdir()):
                    self.folder.rmdir()
        finally:
            os.close(self._lock)

    def _clear(self) -> None:
        """Only our own files, and the manifest last."""
        for path in self.folder.iterdir():
            if _PART.fullmatch(path.name) or _DRAFT.fullmatch(path.name):
                path.unlink()
        (self.folder / _MANIFEST).unlink(missing_ok=True)


def _span(path: Path) -> list[int]:
    return list(map(int, path.stem.split("-")[1:]))


def _read_part(path: Path, like: Mapping[str, NDArray[Any]], n_funds: int) -> Part:
    with path.open("rb") as file, np.load(file) as stored:
        names, notes, diagnostics = json.loads(stored["texts"].tobytes())
        statistics = {name: stored[f"arr_{k}"] for k, name in enumerate(names)}
        part = Part(stored["places"], statistics, dict(notes), list(map(_diagnostic, diagnostics)))
    (first, last), size = _span(path), len(part.places)
    expected = {name: ((*x.shape[:-1], size), x.dtype) for name, x in like.items()}
    if not (
        part.places.dtype.kind == "i"
        and last < n_funds
        and np.array_equal(part.places, np.arange(first, last + 1))
        and {name: (x.shape, x.dtype) for name, x in statistics.items()} == expected
        and all(type(k) is int and 0 <= k < size and type(v) is str for k, v in part.notes.items())
        and all(diagnostic.message for diagnostic in merged(part.diagnostics))
    ):
        raise ValueError("not a batch of this run")
    return part


def _diagnostic(stored: str | dict[str, Any]) -> Diagnostic:
    if isinstance(stored, str):  # Texts that differ only in names and numbers are of one kind.
        kind = re.sub(r"'.*?'|[\d,.-]+", "", stored)
        return Diagnostic("other", details={"subject": kind, "text": stored})
    funds = tuple(tuple(fund) if isinstance(fund, list) else fund for fund in stored["funds"])
    dates, sources = tuple(stored["dates"]), tuple(stored["sources"])
    return Diagnostic(stored["code"], funds, dates, sources, stored["details"])
