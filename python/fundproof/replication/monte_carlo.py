"""One simulation of the index, from which any number of step payoffs are priced."""

import numpy as np

from fundproof import _core
from fundproof._random import Key
from fundproof._types import Floats, Progress
from fundproof.replication.pricing import Ladders, exact_chance

SAMPLINGS = ("plain", "antithetic", "stratified")
# Each stratum needs enough paths to show its own variance.
_MOST_STRATA, _LEAST_IN_STRATUM = 4096, 64


class Draws:
    """How many paths passed each threshold. No path is kept."""

    def __init__(
        self, thresholds: Floats, n_paths: int, sampling: str, key: Key, progress: Progress
    ) -> None:
        # An antithetic pair is known by its size.
        self._folded = sampling == "antithetic"
        n_draws = -(-n_paths // 2) if self._folded else n_paths
        self._n_strata = 1
        if sampling == "stratified":
            self._n_strata = max(1, min(_MOST_STRATA, n_draws // _LEAST_IN_STRATUM))
        self._per_stratum = -(-n_draws // self._n_strata)
        self._n_draws = self._per_stratum * self._n_strata

        finite = thresholds[np.isfinite(thresholds)]
        self._edges = np.unique(np.abs(finite) if self._folded else finite)
        counts = _core.normal_counts(
            self._edges, self._n_draws, self._n_strata, self._folded, key, progress
        )
        self._n_above: Floats = (self._n_draws - counts.cumsum()).astype(np.float64)

    def _passing(self, edges: Floats) -> Floats:
        return self._n_above[np.searchsorted(self._edges, edges)]

    def chance(self, thresholds: Floats) -> Floats:
        """The share of the paths that pass each."""
        if not self._folded:
            return self._passing(thresholds) / self._n_draws
        half = self._passing(np.abs(thresholds)) / (2 * self._n_draws)
        return np.where(thresholds < 0, 1 - half, half)

    def variances(self, rises: Floats, ladders: Ladders) -> Floats:
        """Of each fund's mean payoff, from the sample's covariances of passing two thresholds.

        They covary only within a stratum, as the chance of failing the lower times that of passing
        the higher.
        """
        edges, row = ladders.thresholds, ladders.row
        if self._folded:
            order = np.argsort(np.abs(edges), axis=1)
            edges = np.take_along_axis(edges, order, axis=1)
            rises = (
                np.take_along_axis(rises, order[row], axis=1) * np.where(edges < 0, -0.5, 0.5)[row]
            )
            edges = np.abs(edges)
        strata_above = np.minimum(
            np.floor(exact_chance(edges) * self._n_strata), self._n_strata - 1
        )
        passed = (self._passing(edges) - strata_above * self._per_stratum).clip(
            0, self._per_stratum
        )
        # With half a path more on each side, a step that no path happened to straddle still counts.
        share = (passed + 0.5) / (self._per_stratum + 1)
        failing = rises * (1 - share)[row]
        earlier = failing.cumsum(axis=1)
        if self._n_strata > 1:
            opens = np.diff(strata_above, axis=1, prepend=-1) != 0
            firsts = np.maximum.accumulate(opens * np.arange(edges.shape[1]), axis=1)
            earlier -= np.take_along_axis(earlier - failing, firsts[row], axis=1)
        earlier -= failing / 2
        sums: Floats = np.einsum("fk,fk,fk->f", rises, share[row], earlier).clip(0)
        return 2 * sums / (self._n_strata * self._n_draws)
