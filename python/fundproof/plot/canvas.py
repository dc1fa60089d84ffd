"""The look that all plots share, set on one Axes and never through global settings."""

from __future__ import annotations

import textwrap
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from fundproof._data.names import own_name
from fundproof._data.table import Table
from fundproof._utils.errors import InputError, missing_extra
from fundproof._utils.types import Floats
from fundproof.plot.text import literal, percent_tick, shorten, span

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

# Safe for the colour-blind: Okabe and Ito's colours without their yellow, then two of Paul Tol's.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#332288", "#882255")
BLUE, RED, GREEN, PINK, ORANGE, SKY, INDIGO = PALETTE[:7]
INK, MUTED, GREY, FAINT = "#222222", "#5F6368", "#B4B8BD", "#E8EAED"
RHO = "\N{GREEK SMALL LETTER RHO}"

_UNBROKEN_EQUALS = "\N{NO-BREAK SPACE}=\N{NO-BREAK SPACE}"

#: Sizes of type, in points.
TITLE, LABEL, SMALL = 12.0, 9.5, 8.5
#: The most funds that a plot with a row for each shows.
MOST_ROWS = 40
_SHORTEST_NAME, _LONGEST_NAME, _LONGEST_ROW_NAME = 22, 48, 36
# An average letter's width as a share of the type's size, with a little to spare.
_LETTER = 0.56
# Points: the least height of a row, and what titles, labels and a legend take from the height.
_TIGHTEST_ROW, _FURNITURE = 8.0, 115.0
# The shares of its cell that an Axes has until the figure is laid out.
_SHARES = 0.775, 0.77


class Canvas:
    """Make one only once the input is checked, so that an error leaves no figure open."""

    def __init__(self, ax: Axes | None, size: tuple[float, float] = (8.0, 4.8)) -> None:
        try:
            from matplotlib.axes import Axes
        except ImportError:
            raise missing_extra("a plot", "matplotlib", "report") from None
        if ax is None:
            import matplotlib.pyplot as plt
            from matplotlib.layout_engine import ConstrainedLayoutEngine

            layout = ConstrainedLayoutEngine(w_pad=0.12, h_pad=0.12)
            ax = plt.subplots(figsize=size, layout=layout)[1]
        elif not isinstance(ax, Axes):
            raise InputError(f"ax must be one matplotlib Axes, got {type(ax).__name__}")
        self.ax = ax
        # In points. Text is fitted before the layout is known, so these are estimates.
        scale = 72 / ax.figure.dpi
        self.width = min(ax.bbox.width / _SHARES[0], ax.figure.bbox.width) * scale - 65
        self.height = min(ax.bbox.height / _SHARES[1], ax.figure.bbox.height) * scale - _FURNITURE
        self._room = self.letters(SMALL)
        self._clearance = 8  # Points between the Axes and the note.
        ax.spines[["top", "right"]].set_visible(False)
        ax.spines[["left", "bottom"]].set_color(GREY)
        ax.tick_params(labelsize=SMALL, color=GREY, length=3)
        ax.set_axisbelow(True)
        ax.grid(False)

    def letters(self, size: float) -> int:
        """How many fit across the Axes."""
        return max(20, int(self.width / (_LETTER * size)))

    def fit(self, names: Sequence[str], beside: int = 14) -> list[str]:
        """For a legend or a title, where each has a line but for `beside` letters."""
        return shorten(names, int(np.clip(self._room - beside, _SHORTEST_NAME, _LONGEST_NAME)))

    def title(self, subject: str, table: Table) -> str:
        """With the name of a lone fund."""
        name = own_name(table)
        return f"{subject}: {self.fit([name])[0]}" if name else subject

    def fit_rows(self, names: Sequence[str]) -> list[str]:
        """For the margin, which they must not make wider than the plot."""
        return shorten(names, int(np.clip(0.42 * self._room, _SHORTEST_NAME, _LONGEST_ROW_NAME)))

    def rows_that_fit(self) -> int:
        return int(np.clip(self.height / _TIGHTEST_ROW, 5, MOST_ROWS))

    def rows(self, names: Sequence[str]) -> float:
        """Names rows 0, 1, ... from the top down, and gives the size of type that fits them."""
        ax, names = self.ax, self.fit_rows(names)
        size = float(np.clip(0.85 * self.height / len(names), 6.5, SMALL))
        ax.set_yticks(range(len(names)), names, fontsize=size, **literal(names))
        spare = max(0.6, (4 - len(names)) / 2)
        ax.set_ylim(len(names) - 1 + spare, -spare)
        ax.tick_params(axis="y", length=0)
        ax.spines["left"].set_visible(False)
        self.width -= _LETTER * size * max(map(span, names)) - 40
        return size

    def column(self, heading: str, cells: Sequence[str], size: float) -> None:
        """Figures to the right of the rows."""
        ax, width = self.ax, 10 + 0.64 * size * max(map(len, [heading, *cells]))
        style: dict[str, Any] = {"textcoords": "offset points", "ha": "right", "fontsize": size}
        for row, cell in enumerate(cells):
            ax.annotate(cell, (1, row), (width, 0), ax.get_yaxis_transform(), va="center", **style)
        ax.annotate(heading, (1, 1), (width, 0), "axes fraction", color=MUTED, **style)
        self._clearance = 13

    def grid(self, axis: Any) -> None:
        self.ax.grid(True, axis=axis, color=FAINT, linewidth=0.7)

    def legend(self, entries: Sequence[tuple[Any, str]]) -> None:
        """Below the plot, where it hides nothing. It reads across, in the order given."""
        from matplotlib.transforms import ScaledTranslation

        ax, labels = self.ax, [label for _, label in entries]
        widths = [span(label) + 6 for label in labels]
        n_columns = next(
            n
            for n in range(len(entries), 0, -1)
            if n == 1 or sum(max(widths[k::n]) for k in range(n)) <= self.letters(SMALL)
        )
        order = sorted(range(len(entries)), key=lambda k: k % n_columns)
        drop = 36 if ax.get_xlabel() else 23  # Points
        legend = ax.legend(
            [entries[k][0] for k in order],
            [" "] * len(order),  # Older versions drop a label that starts with an underscore.
            loc="upper left",
            bbox_to_anchor=(0, 0),
            bbox_transform=ax.transAxes
            + ScaledTranslation(0, -drop / 72, ax.figure.dpi_scale_trans),
            ncols=n_columns,
            frameon=False,
            fontsize=SMALL,
            borderaxespad=0,
            borderpad=0,
            columnspacing=1.3,
            handlelength=1.6,
            handletextpad=0.6,
        )
        for text, k in zip(legend.get_texts(), order, strict=True):
            text.set(text=labels[k], **literal([labels[k]]))

    def label(self, x: str = "", y: str = "") -> None:
        self.ax.set_xlabel(x, fontsize=LABEL, **literal([x]))
        self.ax.set_ylabel(y, fontsize=LABEL, **literal([y]))

    def finish(self, title: str, notes: Iterable[str] = ()) -> Axes:
        """The title, and under it whatever a reader must know. Empty notes are skipped."""
        text = " ".join(filter(None, notes)).replace(" = ", _UNBROKEN_EQUALS)
        lines = textwrap.wrap(text, self.letters(SMALL))
        if lines:
            self.ax.annotate(
                "\n".join(lines),
                (0, 1),
                (0, self._clearance),
                "axes fraction",
                "offset points",
                va="bottom",
                fontsize=SMALL,
                color=MUTED,
                gid="note",
                **literal(lines),
            )
        self.ax.set_title(
            textwrap.fill(title, self.letters(TITLE * 1.1)),
            loc="left",
            pad=self._clearance + (6 if lines else 2) + 1.25 * SMALL * len(lines),
            fontsize=TITLE,
            **literal([title]),
        )
        return self.ax


def rows_size(n_rows: int) -> tuple[float, float]:
    """Inches, for a plot with a row for each fund."""
    return 8.0, 2.0 + 0.21 * int(np.clip(n_rows, 4, MOST_ROWS))


def as_percent(axis: Axis) -> None:
    from matplotlib.ticker import MaxNLocator

    n_steps = int(np.clip(0.8 * axis.get_tick_space(), 3, 9))
    axis.set_major_locator(MaxNLocator(n_steps, steps=[1, 2, 5, 10]))
    axis.set_major_formatter(percent_tick)


def as_ranks(axis: Axis, n_funds: int) -> None:
    """Whole numbers, among them 1."""
    from matplotlib.ticker import MaxNLocator

    ticks = np.asarray(MaxNLocator(8, steps=[1, 2, 5, 10], integer=True).tick_values(0, n_funds))
    whole = [1, *(int(tick) for tick in ticks if 1 < tick <= n_funds)]
    axis.set_ticks(whole, [f"{tick:,}" for tick in whole])


def swatch(colour: str) -> Artist:
    from matplotlib.patches import Patch

    return Patch(facecolor=colour, linewidth=0)


def finite(values: Floats) -> Floats:
    """With NaN for an infinity, which has no place on an axis."""
    return np.where(np.isfinite(values), values, np.nan)


def padded(low: float, high: float, least: float = 1e-3) -> tuple[float, float]:
    """Limits with a margin, and wide enough that rounding error does not fill the plot."""
    margin = max(0.05 * (high - low), (least - (high - low)) / 2)
    return low - margin, high + margin
