"""Arrays that wait on disk, in a file that leaves no trace."""

import io
import os
import tempfile
import threading
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray


class ScratchFile:
    """It is made when it is first needed. Close it after use."""

    def __init__(self, folder: Path | None) -> None:
        self._folder, self._lock = folder, threading.Lock()
        self._file: IO[bytes] | None = None

    @property
    def folder(self) -> str:
        return str(self._folder or tempfile.gettempdir())

    def close(self) -> None:
        if self._file is not None:
            self._file.close()

    def put(self, array: NDArray[Any]) -> "Spilled":
        """The array must be contiguous. A full disk gives an `OSError`."""
        with self._lock:
            if self._file is None:
                self._file = tempfile.TemporaryFile(buffering=0, dir=self._folder)  # noqa: SIM115
            start, left = self._file.seek(0, os.SEEK_END), array.reshape(-1).view(np.uint8).data
            while left:
                left = left[self._file.write(left) :]
        return Spilled(self, start, array.nbytes)

    def read(self, start: int, size: int) -> NDArray[np.uint8]:
        data = np.empty(size, np.uint8)
        with self._lock:
            assert isinstance(self._file, io.RawIOBase)
            self._file.seek(start)
            left = data.data
            while left:
                if not (n_read := self._file.readinto(left)):
                    raise OSError(f"a temporary file in {self.folder} was cut short")
                left = left[n_read:]
        return data


class Spilled(NamedTuple):
    file: ScratchFile
    start: int
    size: int

    def read(self, start: int = 0, stop: int | None = None) -> NDArray[np.uint8]:
        """Those of its bytes."""
        return self.file.read(self.start + start, (self.size if stop is None else stop) - start)
