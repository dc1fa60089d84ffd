"""Problems that show while a measure is computed."""

#: Why a score is missing or infinite, as a fund's note says it.
REASONS = {
    "few_periods": "too few periods",
    "flat_returns": "returns do not vary",
    "flat_excess": "excess returns do not vary",
    "flat_active": "returns less the benchmark's do not vary",
    "flat_squares": "squared returns do not vary",
    "flat_benchmark": "the benchmark does not vary",
    "flat_wealth": "wealth does not move",
    "no_shortfall": "never below the target",
    "no_drawdown": "no drawdown",
    "zero_quantile": "the lower quantile is 0",
    "excess_total_loss": "an excess return is below -100%",
    "empty_period": "no returns in the period",
    "empty_before": "no returns before the period",
    "zero_beta": "beta is 0",
    "exact_fit": "the fit is exact",
    "few_of_sign": "too few distinct {kind} periods",
    "never_moved": "the benchmark never {way}",
    "no_premium": "the benchmark's mean excess return is not positive",
    "zero_premium": "the benchmark's mean excess return is 0",
    "scaled_benchmark": "it only scales the benchmark",
    "moves_with_benchmark": "it moves exactly with the benchmark",
    "one_side_of_rf": "the benchmark is never on both sides of rf",
    "low_risk_aversion": "risk_aversion is too low to find weights",
    "flat_term": "the term {term!r} does not vary",
    "collinear_term": "the term {term!r} is collinear with {others}",
    "collinear_terms": "a term is constant, or collinear with the others, over the fund's periods",
    "singular_terms": "the terms' covariance is singular",
    "index_total_loss": "an index lost everything",
    "collinear_index": "the index {index!r} is collinear with the others over the fund's periods",
    "flat_style": "the style index's excess returns do not vary",
    "class_cycle": "moves between classes in a cycle",
    "class_unsettled": "still moving when max_iterations was reached",
    "few_funds": "stars need at least {least} funds",
    "no_peers": "a relative rating needs peers",
    "no_peer_gain": "neither the peers nor cash gained",
    "no_peer_loss": "no peer was ever below rf",
    "short_for_level": (
        "the sample is too short for the level {level}, which needs {least:,} periods"
    ),
    "short_for_levels": "the sample is too short for the level",
    "outside_domain": "skewness and kurtosis are outside the Cornish-Fisher domain",
    "no_forecast": "no period has both a return and a forecast",
    "one_forecast": "only one period has both a return and a forecast",
    "one_way_benchmark": "the benchmark was always up or always down",
    "flat_forecast": "the forecast never changes",
    "net_short": "the best mix is net short, so it has no shares that sum to 1",
    "no_peak": "the Box-Cox likelihood has no peak",
    "often_undefined": "undefined in over a tenth of the resamples",
    "one_sided_resamples": "the resamples are too one-sided for BCa",
    "infinite_resamples": "infinite in some resamples",
    "few_exceedances": "too few exceedances: raise q, or pass more periods",
    "flat_pair": "a series is constant over the common periods",
    "few_common_periods": "too few common periods",
    "short_history": "the history is too short: it needs {least} periods",
    "no_log_return": "the index has no log return",
    "full_reversal": "for all the fit can tell, each move is later reversed in full",
    "unsmoothed_total_loss": "unsmoothing gives a return below -100%",
    "one_sided_returns": "too few distinct returns on one side of the mean",
    "one_sided_benchmark": "the benchmark does not both rise and fall",
    "function_nan": "the function gave NaN",
    "function_infinite": "the function gave an infinity",
}

WARNINGS = {f"nan_{code}": "NaN for {who}{and_more}: {subject}" for code in REASONS} | {
    "crossing_quantiles": (
        "for {who}{and_more}, " + REASONS["outside_domain"] + ": the modified quantiles cross, so "
        "the loss may be far off; compare method='historical'"
    ),
    "negative_premium": (
        "the index's premium over rf is negative in the periods of {who}{and_more}, so the "
        "cheapest replica falls as the index rises, and that is the one priced{advice}"
    ),
    "unsmoothed_total_loss": "unsmoothing gives {who}{and_more} a return below -100%",
    "no_full_window": (
        "NaN throughout for {who}{and_more}: gaps leave no window with {least} returns; lower "
        "min_periods"
    ),
}
