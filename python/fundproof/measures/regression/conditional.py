"""Let coefficients move with lagged public information (Ferson and Schadt)."""

from collections.abc import Sequence

import numpy as np

from fundproof._types import Floats
from fundproof.measures.own_periods import own_means
from fundproof.measures.regression.fit import Fit, fit
from fundproof.panel import Panel
from fundproof.panel.companions import Columns


def known_instruments(panel: Panel) -> tuple[Panel, Floats]:
    """The periods that have instruments, and the instruments less their mean over those."""
    values = panel.companion("instruments").values
    sample = panel.during(~np.isnan(values.sum(axis=1)))
    return sample, values - values[sample.included].sum(axis=0) / max(1, sample.included.sum())


def expected_market(panel: Panel) -> Floats:
    """The least-squares forecast of the benchmark's excess return, from all covered periods."""
    sample, instruments = known_instruments(panel)
    rows = sample.included
    size = np.abs(instruments[rows]).max(axis=0, initial=0.0)
    design = np.column_stack([np.ones(panel.n_periods), instruments / np.where(size, size, 1.0)])
    forecast: Floats = design @ np.linalg.lstsq(design[rows], panel.market[rows], rcond=None)[0]
    return forecast


def fit_conditional(
    panel: Panel,
    regressors: Columns,
    moving: Sequence[str],
    covariance: str = "none",
    lags: int | None = None,
) -> Fit:
    """Each of the `moving` terms gains a product with each instrument, named ``term:instrument``.

    Those of alpha come right after it. The instruments are centred on each fund's own periods, so
    that a term's own coefficient is its average.
    """
    labels = panel.companion("instruments").names
    sample, instruments = known_instruments(panel)
    series = {"alpha": np.ones(panel.n_periods)} | dict(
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
        panel, Columns(list(design), np.column_stack(list(design.values()))), covariance, lags
    )

    own_centres = own_means(sample, instruments)
    weights = np.tile(np.eye(len(result.terms)), (panel.n_funds, 1, 1))
    for term in moving:
        columns = [result.terms.index(f"{term}:{label}") for label in labels]
        weights[:, result.terms.index(term), columns] = own_centres
    return result.combined(weights)
