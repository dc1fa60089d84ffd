"""Let coefficients move with lagged public information (Ferson and Schadt)."""

from collections.abc import Sequence

import numpy as np

from fundproof._data.regressors import Columns
from fundproof._engine.own_periods import own_means
from fundproof._engine.stats import Stats
from fundproof._measures.regression.fit import Fit, fit
from fundproof._utils.types import Floats


def known_instruments(stats: Stats) -> tuple[Stats, Floats]:
    """The periods that have instruments, and the instruments less their mean over those."""
    values = stats.panel.regressor_table("instruments").values
    sample = stats.during(~np.isnan(values.sum(axis=1)))
    known = values[sample.panel.included]
    return sample, values - known.sum(axis=0) / max(1, len(known))


def expected_market(stats: Stats) -> Floats:
    """The least-squares forecast of the benchmark's excess return, from all covered periods."""
    sample, instruments = known_instruments(stats)
    panel, rows = stats.panel, sample.panel.included
    size = np.abs(instruments[rows]).max(axis=0, initial=0.0)
    design = np.column_stack([np.ones(panel.n_periods), instruments / np.where(size, size, 1.0)])
    forecast: Floats = design @ np.linalg.lstsq(design[rows], panel.market[rows], rcond=None)[0]
    return forecast


def fit_conditional(
    stats: Stats,
    regressors: Columns,
    moving: Sequence[str],
    covariance: str = "none",
    lags: int | None = None,
) -> Fit:
    """Each of the `moving` terms gains a product with each instrument, named ``term:instrument``.

    Those of alpha come right after it. The instruments are centred on each fund's own periods, so
    that a term's own coefficient is its average.
    """
    labels = stats.panel.regressor_table("instruments").names
    sample, instruments = known_instruments(stats)
    series = {"alpha": np.ones(stats.panel.n_periods)} | dict(
        zip(regressors.names, regressors.values.T, strict=True)
    )
    products = {
        f"{term}:{label}": series[term] * instrument
        for term in moving
        for label, instrument in zip(labels, instruments.T, strict=True)
    }
    alphas = {name: values for name, values in products.items() if name.startswith("alpha:")}
    design = alphas | {name: series[name] for name in regressors.names} | products
    result = fit(
        stats, Columns(list(design), np.column_stack(list(design.values()))), covariance, lags
    )

    own_centres = own_means(sample, instruments)
    weights = np.tile(np.eye(len(result.terms)), (stats.n_funds, 1, 1))
    for term in moving:
        columns = [result.terms.index(f"{term}:{label}") for label in labels]
        weights[:, result.terms.index(term), columns] = own_centres
    return result.combined(weights)
