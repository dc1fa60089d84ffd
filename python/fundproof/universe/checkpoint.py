"""Keeps each finished batch in a folder, so that an interrupted run can go on."""

import fcntl
import json
import os
import re
import zipfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fundproof._errors import InputError, warn
from fundproof.io.writer import atomic_file

VERSION = 1
_MANIFEST = "checkpoint.json"
_PART = re.compile(r"funds-\d+-\d+\.npz")
_DRAFT = re.compile(r"\.fundproof-\w+\.tmp")
_RESTART = "pass --restart to discard it"


class Part(NamedTuple):
    """The results of a batch."""

    #: Its funds' places in the universe.
    places: NDArray[np.intp]
    #: Funds run along the last axis.
    figures: dict[str, NDArray[Any]]
    #: By the fund's place in the batch.
    notes: dict[int, str]
    warnings: list[str]


class Checkpoint:
    """Holds a lock on its folder until it is closed. `identity` names all that the results need."""

    def __init__(self, folder: Path, identity: Mapping[str, str], *, restart: bool = False) -> None:
        self.folder, self._identity = folder, dict(identity)
        try:
            self._made_folder = not folder.exists()
            folder.mkdir(exist_ok=True)
            self._lock = os.open(folder, os.O_RDONLY | os.O_DIRECTORY)
        except OSError as error:
            raise InputError(f"cannot keep a checkpoint in {folder}: {error.strerror}") from None
        try:
            try:
                fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise InputError(f"another run is using the checkpoint in {folder}") from None
            except OSError:
                pass  # Some network file systems have no locks.
            if restart:
                self._clear()
            self._parts = sorted(path for path in folder.iterdir() if _PART.fullmatch(path.name))
            if self._parts:
                self._check_identity()
        except BaseException:
            os.close(self._lock)
            raise
        self._has_manifest = bool(self._parts)

    @property
    def n_funds(self) -> int:
        """In the batches that are kept. Those of runs with other batch sizes may overlap."""
        count = reached = 0
        for first, last in sorted(
            tuple(map(int, path.stem.split("-")[1:])) for path in self._parts
        ):
            count += max(0, last + 1 - max(first, reached))
            reached = max(reached, last + 1)
        return count

    def _check_identity(self) -> None:
        try:
            stored = json.loads((self.folder / _MANIFEST).read_bytes())
            version = stored["version"]
            identity = dict(stored["identity"]) if version == VERSION else {}
        except (OSError, ValueError, KeyError, TypeError):
            raise InputError(f"the checkpoint in {self.folder} is damaged; {_RESTART}") from None
        if version != VERSION:
            raise InputError(
                f"the checkpoint in {self.folder} has format {version!r}, and this fundproof reads "
                f"{VERSION}; upgrade, or {_RESTART}"
            )
        names = self._identity | identity
        if changed := [name for name in names if identity.get(name) != self._identity.get(name)]:
            raise InputError(
                f"cannot resume from {self.folder}: {', '.join(changed)} changed since that run; "
                f"change back, or {_RESTART}"
            )

    def parts(self) -> Iterator[Part]:
        for path in self._parts:
            try:
                with path.open("rb") as file, np.load(file) as stored:
                    names, notes, warnings = json.loads(stored["texts"].tobytes())
                    figures = {name: stored[f"arr_{k}"] for k, name in enumerate(names)}
                    part = Part(stored["places"], figures, dict(notes), warnings)
            except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
                warn(f"{path} is damaged, so its funds are scored again")
            else:
                yield part

    def save(self, part: Part) -> None:
        if not self._has_manifest:
            with atomic_file(self.folder / _MANIFEST) as file:
                manifest = {"version": VERSION, "identity": self._identity}
                file.write(json.dumps(manifest, indent=1).encode())
            self._has_manifest = True
        texts = json.dumps([list(part.figures), list(part.notes.items()), part.warnings])
        path = self.folder / f"funds-{part.places[0]}-{part.places[-1]}.npz"
        with atomic_file(path) as file:
            raw = np.frombuffer(texts.encode(), np.uint8)
            np.savez(file, *part.figures.values(), places=part.places, texts=raw)
        self._parts.append(path)

    def close(self, *, done: bool) -> None:
        """A run that is `done`, or that kept nothing, leaves nothing behind."""
        try:
            if done or not self._parts:
                ours = self._made_folder or self._has_manifest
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
