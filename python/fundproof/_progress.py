"""Report the steps of a long call through one callback."""

from fundproof._types import Progress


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
