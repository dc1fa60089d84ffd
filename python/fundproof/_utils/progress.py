"""Report the steps of a long call through one callback."""

from collections.abc import Iterable, Iterator
from typing import TypeVar

from fundproof._utils.errors import InputError
from fundproof._utils.types import Progress

_Item = TypeVar("_Item")
_REPORTS = 100


def check_progress(progress: Progress) -> None:
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function of the share done, got {progress!r}")


def share_of(progress: Progress, step: int, n_steps: int) -> Progress:
    """A callback for one of several equal steps."""
    if progress is None:
        return None
    furthest = 0.0

    def report(share: float) -> None:
        nonlocal furthest  # A step with two passes starts again from 0.
        furthest = max(furthest, share)
        progress((step + furthest) / n_steps)

    return report


def counted(items: Iterable[_Item], n_items: int, progress: Progress) -> Iterable[_Item]:
    """Reports as they are taken. `n_items` may be an estimate."""
    if progress is None:
        return items

    def reporting() -> Iterator[_Item]:
        step = max(1, n_items // _REPORTS)
        for n_done, item in enumerate(items):
            if n_done % step == 0:
                progress(min(n_done / n_items, 1.0))
            yield item

    return reporting()
