"""Report the steps of a long call through one callback."""

from fundproof._utils.errors import InputError
from fundproof._utils.types import Progress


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
