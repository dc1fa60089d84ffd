"""The counts that the core takes of each fund's returns."""

from dataclasses import dataclass

from fundproof import _core
from fundproof._engine.stats import Stats
from fundproof._utils.types import Floats
from fundproof.screens.results import if_long_enough


@dataclass(frozen=True, slots=True)
class Tallies:
    """As in cpp/kernels/screens/screens.hpp. NaN for a short record."""

    n: Floats
    #: NaN if the returns do not vary.
    deviation: Floats
    usual_mean: Floats
    usual_deviation: Floats
    usual_distance: Floats
    losses: Floats
    modest_losses: Floats
    modest_gains: Floats
    zeros: Floats
    equal_pairs: Floats
    opposite_pairs: Floats
    stale: Floats
    stale_zeros: Floats
    reversals: Floats
    least_gap: Floats
    step: Floats
    bin_width: Floats
    far_bin: Floats
    loss_bin: Floats
    gain_bin: Floats


def tallies(stats: Stats) -> Tallies:
    def count() -> Tallies:
        found = stats.run(_core.tallies)[0] | {"n": stats.n}
        found = {name: if_long_enough(stats, values) for name, values in found.items()}
        return Tallies(**found | {"deviation": stats.varying(found["deviation"], "flat_returns")})

    return stats.once(Tallies, count)
