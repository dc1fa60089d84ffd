"""Call any registered measure by its name."""

import inspect

import fundproof as fp

MEASURES = list(fp.list_measures().index)
WITH_PEERS = list(fp.list_measures().query("needs_peers").index)


def call(name, returns, series, **options):
    """Passes those of `series` that the function takes."""
    function = getattr(fp, name)
    taken = list(inspect.signature(function).parameters)[1:]
    return function(returns, **{k: v for k, v in series.items() if k in taken}, **options)
