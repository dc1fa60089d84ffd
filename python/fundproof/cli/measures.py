"""`fundproof measures`."""

from fundproof._engine.registry import all_measures
from fundproof.cli.terminal import print_table

_BETTER = {True: "higher", False: "lower", None: ""}


def measures() -> None:
    """List the names that --measures takes."""
    headers = ["measure", "needs", "better", "meaning"]
    rows = [
        [m.name, " ".join(f"--{n}" for n in m.needs), _BETTER[m.higher_is_better], m.summary]
        for m in all_measures()
    ]
    print_table(headers, rows, left=headers, wrap="meaning")
