"""Awkward panels for the rank statistics, and a plain loop over their pairs."""

import warnings

import numpy as np

import fundproof as fp

KINDS = ("plain", "ties", "ragged", "gaps and ties", "few gaps")


def related_funds(n_periods, n_funds, kind="plain", seed=0):
    generator = np.random.default_rng(seed)
    market = generator.standard_t(3, (n_periods, 1)) * generator.uniform(-0.5, 1.5, n_funds)
    returns = (0.01 * (market + generator.standard_t(4, (n_periods, n_funds)))).clip(-0.9)
    if "ties" in kind:
        returns[:, ::2] = returns[:, ::2].round(2)
        returns[:, 1::4] = returns[:, 1::4].round(3)
    if kind in ("ragged", "gaps and ties"):
        starts = generator.integers(-n_periods // 8, n_periods // 2, n_funds)
        returns[np.arange(n_periods)[:, None] < starts] = np.nan
    if "gaps" in kind:
        every = 5 if kind == "few gaps" else 1
        returns[:, ::every][generator.random(returns[:, ::every].shape) < 0.1] = np.nan
        returns[n_periods // 2] = np.nan
    return returns


def common(x, y):
    both = ~np.isnan(x + y)
    return x[both], y[both]


def by_pairs(statistic, returns):
    return np.array([[statistic(*common(x, y)) for y in returns.T] for x in returns.T])


def quietly(function, *arguments, **options):
    with warnings.catch_warnings(action="ignore", category=fp.InputWarning):
        return function(*arguments, **options)
