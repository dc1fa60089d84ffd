"""What `fundproof score` says of its results, and where it writes them."""

import sys
from pathlib import Path

import pandas as pd

from fundproof._io.writers import output as writer
from fundproof._scoring.spec import ScoreSpec
from fundproof._utils.errors import InputError
from fundproof.cli import terminal
from fundproof.cli.terminal import tell
from fundproof.screens.results import LEAST_PERIODS
from fundproof.screens.wording import CAVEAT

# With an output file, the terminal shows only the leaders.
_PREVIEW_ROWS = 50


def tell_scores(scores: pd.DataFrame, spec: ScoreSpec) -> None:
    if n_bad := scores.attrs.get("n_bad"):
        if n_bad == len(scores):
            first = f"{scores.index[0]!r} has {scores['note'].iloc[0]}"
            raise InputError(f"every fund has bad values; {first}")
        summary = f"{n_bad:,} of {len(scores):,} funds"
        tell(f"Not scored for bad values: {summary}; their notes say why (--strict stops instead)")
    if ranked_by := scores.attrs["ranked_by"]:
        tell(
            f"Ranked by {ranked_by}"
            + "; rates, volatilities and ratios are annualised" * spec.needs_frequency
        )
    if spec.flags:
        _tell_flags(scores)
    if length := scores.attrs.get("block_length"):
        blocks = "" if spec.scheme == "iid" else f", in blocks of {length:.3g}"
        resamples = f"{spec.n_resamples:,} {spec.scheme} resamples"
        tell(f"Intervals: {100 * spec.confidence_level:g}%, of {resamples}{blocks}")


def _tell_flags(scores: pd.DataFrame) -> None:
    of_all = f"of {len(scores):,} funds"
    if n_short := (scores["n_obs"] < LEAST_PERIODS).sum():
        tell(f"Not screened: {n_short:,} {of_all}, with under {LEAST_PERIODS} periods")
    kinds = scores["flags"].value_counts().drop("", errors="ignore")
    if kinds.empty:
        tell("Flags: none")
        return
    doubt = any("doubt_ratio" in str(kind) for kind in kinds.index)
    tell(
        f"Flags: on {kinds.sum():,} {of_all}; chance flags about one honest fund in five. "
        f"{CAVEAT}{' A money-market fund has a high doubt ratio by nature.' * doubt} "
        "'fundproof report' explains each"
    )


def write_scores(scores: pd.DataFrame, output: Path | None, output_format: str) -> None:
    if output is not None:
        writer.write_table(scores, output)
    if output_format == "table":
        units = scores.attrs["units"]
        terminal.print_scores(scores if output is None else scores.head(_PREVIEW_ROWS), units)
    else:
        writer.write_text(scores, output_format, sys.stdout)
    sys.stdout.flush()
    if output is not None:
        tell(f"Wrote all {len(scores):,} rows to {output}")
