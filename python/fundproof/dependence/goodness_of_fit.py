"""Whether a family of copulas describes a pair at all."""

from dataclasses import dataclass

import numpy as np

from fundproof import _core
from fundproof._engine.results import ByFund
from fundproof._utils.options import whole_number
from fundproof._utils.progress import check_progress, share_of
from fundproof._utils.random import Key, Seed, stream_key
from fundproof._utils.types import Data, Floats, Progress, Scores
from fundproof.dependence.copula import Copula
from fundproof.dependence.estimation import Candidate, estimate
from fundproof.dependence.families import check_family
from fundproof.dependence.pairs import EVERY_PERIOD, REASONS, Request
from fundproof.dependence.ranks import common_ranks
from fundproof.dependence.score_panel import paired_panel

_BATCH_VALUES = 1 << 16


@dataclass(frozen=True, repr=False, eq=False)
class CopulaTest(ByFund):
    """A small `p_value` rejects the family."""

    statistic: Scores
    p_value: Scores
    n_obs: Scores


def copula_test(
    x: Data,
    y: Data,
    *,
    family: str,
    rotation: int = 0,
    method: str = "likelihood",
    n_resamples: int = 1000,
    rng: Seed = None,
    progress: Progress = None,
) -> CopulaTest:
    """The goodness of fit of a family, by a parametric bootstrap that assumes independent periods.

    Under the right copula, x's rank and y's conditional rank are independent. The statistic is the
    Cramér-von Mises distance from that. Each resample is drawn from the fit, given the sample's
    ties, and fitted again. The other arguments are those of `fit_copula`.

    Examples
    --------
    >>> u, v = Copula("clayton", 3).sample(300, rng=0).T
    >>> copula_test(u, v, family="gumbel", n_resamples=99, rng=0).p_value
    0.01
    """
    check_family(family, rotation)
    check_progress(progress)
    count, key = whole_number("n_resamples", n_resamples, least=1), stream_key(rng)
    panel = paired_panel(x, y)
    test = _Test(Candidate(family, int(rotation)), method)
    request = Request(panel.table.values, panel.weights, panel.benchmark_returns[:, None])
    found = estimate(request, [test.candidate], method)

    statistic, p_value = np.full((2, panel.n_funds), np.nan)
    for fund in np.flatnonzero(found.reasons == 0).tolist():
        ranks, fit = common_ranks(panel, fund), test.copula(found.parameters[0, :, fund])
        statistic[fund] = _distances(ranks[:, None], [fit])[0]
        report = share_of(progress, fund, panel.n_funds)
        p_value[fund] = test.p_value(statistic[fund], fit, np.sort(ranks), count, key, report)
    if progress is not None:
        progress(1.0)
    columns = {
        "statistic": statistic,
        "p_value": p_value,
        "n_obs": found.n_obs.astype(np.int64),
        "note": np.array(REASONS, dtype=object)[found.reasons],
    }
    return CopulaTest._labelled(panel, columns)


@dataclass(frozen=True, slots=True)
class _Test:
    candidate: Candidate
    method: str

    def copula(self, parameters: Floats) -> Copula:
        family, rotation = self.candidate
        return Copula(family, parameters[: self.candidate.n_parameters].tolist(), rotation=rotation)

    def p_value(
        self, observed: float, fit: Copula, margins: Floats, count: int, key: Key, report: Progress
    ) -> float:
        """`margins` has the sample's sorted pseudo-observations, which each resample takes on."""
        generator, n = np.random.default_rng(key), margins.shape[1]
        step, n_beyond = max(2, _BATCH_VALUES // n), 0
        for first in range(0, count, step):
            size = min(step, count - first)
            draws = fit.sample(size * n, rng=generator).T.reshape(2, size, n)
            ranks = np.empty(draws.shape)
            np.put_along_axis(ranks, draws.argsort(), margins[:, None], axis=2)
            request = Request(ranks[0].T, EVERY_PERIOD, ranks[1].T)
            parameters = estimate(request, [self.candidate], self.method).parameters[0]
            distances = _distances(ranks, [self.copula(each) for each in parameters.T])
            # In a short or heavily tied sample, many resamples equal it but for rounding.
            n_beyond += int(np.count_nonzero(distances >= observed * (1 - 1e-6)))
            if report is not None:
                report((first + size) / count)
        return (1 + n_beyond) / (1 + count)


def _distances(ranks: Floats, copulas: list[Copula]) -> Floats:
    """`ranks` is 2 by samples by periods. Genest, Rémillard and Beaudoin call this S(C)."""
    conditional = [copula.conditional_cdf(*ranks[:, k]) for k, copula in enumerate(copulas)]
    points = np.array([ranks[0], conditional])
    gaps = _core.count_below(points, points) / points.shape[2] - points[0] * points[1]
    distances: Floats = np.einsum("st,st->s", gaps, gaps)
    return distances
