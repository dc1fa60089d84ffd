"""The figures of Tables 1 to 6 of Ingersoll, Spiegel, Goetzmann and Welch (2007).

They are text, because their last digit says how they were rounded. A dash is a cell that the paper
lacks, or that cannot be placed in the transcript from which they were taken.
"""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

#: Behind each simulated figure.
PRINTED_PATHS = 10_000
STATISTICS = ("mean", "deviation", "beats", "significantly_better", "significantly_worse")


class Row(NamedTuple):
    """One portfolio of a table."""

    label: str
    #: None for the index.
    strategy: str | None
    #: A line for each measure: its name, then its `STATISTICS`. A name that ends in _gap is the
    #: fund's score less the index's, and one that ends in _monthly is not annualised.
    statistics: str
    cost: float = 0.0
    options: Mapping[str, float] = {}

    def lines(self) -> Iterator[tuple[str, dict[str, str]]]:
        """Each measure, with its printed figures by statistic."""
        for line in self.statistics.strip().splitlines():
            measure, *cells = line.split()
            named = zip(STATISTICS, cells, strict=False)
            yield measure, {statistic: cell for statistic, cell in named if cell != "-"}


class Printed(NamedTuple):
    title: str
    rows: tuple[Row, ...]
    note: str = ""


def _trading(strategy: str, cost: float, statistics: str) -> Row:
    return Row(f"{strategy}, cost {cost:.0%}", strategy, statistics, cost)


def _picker(kind: str, residual: float, statistics: str) -> Row:
    label = f"{kind}_picker, residual {100 * residual:g}%"
    return Row(label, f"{kind}_picker", statistics, options={"residual": residual})


def _timer(kind: str, share: float, statistics: str) -> Row:
    label = f"{kind}_timer, share {100 * share:g}%"
    return Row(label, f"{kind}_timer", statistics, options={"share": share})


# fmt: off
_TABLE_1 = (
    _trading("sharpe", 0.0, """
    sharpe             0.673   0.439    82.6%   20.4%
    alpha               2.05%   1.51%   92.4%   37.6%
    treynor_gap         2.39%   1.77%   92.4%   37.6%
    appraisal_ratio    0.365   0.259    92.4%   40.7%
    generalised_alpha   1.94%   1.54%   90.6%   34.0%
    exposure           0.955   0.323
    beta               0.939   0.314
    """),
    _trading("sharpe", 0.1, """
    sharpe             0.649   0.425    74.6%   13.3%
    alpha               1.66%   1.56%   86.4%   27.9%
    treynor_gap         1.91%   1.77%   86.4%   28.5%
    appraisal_ratio    0.294   0.266    86.4%   30.3%
    generalised_alpha   1.50%   1.60%   82.7%   25.3%
    exposure           0.960   0.321
    beta               0.943   0.312
    """),
    _trading("sharpe", 0.2, """
    sharpe             0.647   0.427    74.0%   13.1%
    alpha               1.61%   1.55%   85.8%   27.2%
    treynor_gap         1.86%   1.75%   85.8%   27.6%
    appraisal_ratio    0.288   0.263    85.8%   29.0%
    generalised_alpha   1.53%   1.59%   83.1%   24.3%
    exposure           0.965   0.321
    beta               0.947   0.312
    """),
    Row("index", None, """
    sharpe  0.597   0.454
    """),
)

_TABLE_2 = (
    _trading("sortino", 0.0, """
    sortino           1.338   0.932    83.6%   16.6%
    upside_potential  3.155   0.831    76.2%   12.1%
    sharpe            0.667   0.419    77.4%   15.3%
    exposure          0.885   0.318
    beta              0.876   0.308
    """),
    _trading("sortino", 0.1, """
    sortino           1.314   0.914    83.1%   15.4%
    upside_potential  3.137   0.813    75.4%   11.8%
    sharpe            0.659   0.415    76.4%   14.7%
    exposure          0.890   0.320
    beta              0.879   0.309
    """),
    _trading("sortino", 0.2, """
    sortino           1.312   0.921    82.4%   13.8%
    upside_potential  3.134   0.821    74.8%   10.7%
    sharpe            0.656   0.419    75.7%   13.2%
    exposure          0.891   0.320
    beta              0.881   0.309
    """),
    _trading("upside_potential", 0.0, """
    sortino           1.337   0.994    86.7%   13.5%
    upside_potential  3.178   0.832    83.3%   20.0%
    sharpe            0.672   0.422    81.8%   16.4%
    exposure          0.896   0.304
    beta              0.881   0.293
    """),
    _trading("upside_potential", 0.1, """
    sortino           1.304   0.930    87.1%   13.2%
    upside_potential  3.152   0.817    83.6%   21.7%
    sharpe            0.685   0.421    81.9%   15.4%
    exposure          0.909   0.306
    beta              0.894   0.295
    """),
    _trading("upside_potential", 0.2, """
    sortino           1.307   0.936    86.4%   12.3%
    upside_potential  3.154   0.824    82.5%   21.1%
    sharpe            0.659   0.426    81.2%   14.5%
    exposure          0.903   0.304
    beta              0.887   0.294
    """),
    Row("index", None, """
    sortino                1.117   0.935
    upside_potential       2.972   0.831
    sharpe                 0.598   0.454
    sortino_true           1.002
    upside_potential_true  2.844
    sharpe_true            0.597
    """),
)

_TABLE_3 = (
    _trading("timing", 0.0, """
    henriksson_merton             1.56%   3.03%   71.0%
    henriksson_merton_selection   0.63%   5.01%   56.1%
    henriksson_merton_timing     0.033   0.245    55.7%
    treynor_mazuy                 1.56%   3.12%   70.6%
    treynor_mazuy_selection       1.24%   3.50%   65.2%
    treynor_mazuy_timing         0.007   0.096    52.6%
    exposure                      1.07    0.71
    beta                          1.05    0.28
    """),
    _trading("timing", 0.1, """
    henriksson_merton             1.30%   2.92%   69.0%
    henriksson_merton_selection   0.32%   5.07%
    henriksson_merton_timing     0.036   0.248
    treynor_mazuy                 1.30%   3.01%   68.3%
    treynor_mazuy_selection       0.95%   3.47%
    treynor_mazuy_timing         0.007   0.097
    exposure                      1.09    0.71
    beta                          1.06    0.27
    """),
    _trading("timing", 0.2, """
    henriksson_merton             0.98%   2.84%   64.9%
    henriksson_merton_selection   0.00%   5.10%
    henriksson_merton_timing     0.035   0.248
    treynor_mazuy                 0.98%   2.93%   64.5%
    treynor_mazuy_selection       0.63%   3.42%
    treynor_mazuy_timing         0.007   0.097
    exposure                      1.09    0.71
    beta                          1.07    0.27
    """),
)

_TABLE_4 = (
    _trading("sharpe", 0.0, """
    sharpe                 -       -    82.6%   20.4%    1.4%
    alpha                  -       -    92.4%   37.6%    0.2%
    generalised_alpha      -       -    90.6%   34.0%    0.3%
    mppm_2_gap         -0.84%      -    46.3%    0.2%    9.1%
    mppm_3_gap         -0.96%      -    46.3%    0.4%    9.6%
    mppm_4_gap         -1.08%      -    46.0%    0.5%    9.9%
    """),
    _trading("sortino", 0.0, """
    sortino         -       -    83.6%   16.6%    1.6%
    mppm_2_gap  -1.14%      -    42.0%    0.6%    9.9%
    mppm_3_gap  -1.04%      -    42.9%    1.0%    9.7%
    mppm_4_gap  -0.92%      -    44.9%    1.3%    8.9%
    """),
    _trading("upside_potential", 0.0, """
    upside_potential      -       -    83.3%   20.0%    2.9%
    mppm_2_gap        -1.00%      -    46.5%      -    10.3%
    mppm_3_gap        -0.87%      -    48.1%      -     9.9%
    mppm_4_gap        -0.74%      -    49.7%      -     9.2%
    """),
    _trading("timing", 0.0, """
    henriksson_merton      -       -    71.0%   14.0%    2.2%
    treynor_mazuy          -       -    70.6%   13.7%    2.2%
    mppm_2_gap         -0.62%      -    45.4%    3.1%    6.9%
    mppm_3_gap         -1.26%      -    38.5%    2.4%    9.2%
    mppm_4_gap         -1.91%      -    33.6%    1.7%   11.6%
    """),
)

_TABLE_5 = (
    _picker("informed", 0.2, """
    sharpe_gap -0.142   0.350    34.0%    2.0%   10.5%
    alpha        1.01%   9.15%   56.0%    6.9%    3.6%
    mppm_3_gap  -4.82%   9.02%   29.2%    1.4%   13.4%
    """),
    _picker("uninformed", 0.2, """
    sharpe_gap -0.183   0.349    30.5%    1.6%   12.6%
    alpha       -0.01%   9.15%   48.9%    4.9%    4.6%
    mppm_3_gap  -5.90%   9.12%   25.8%    1.1%   15.4%
    """),
    _picker("informed", 0.02, """
    sharpe_gap  0.048   0.045    85.0%   25.6%    0.4%
    alpha        1.00%   0.93%   90.5%   36.5%    0.2%
    mppm_3_gap   0.95%   0.90%   85.3%   27.1%    0.4%
    """),
    _picker("uninformed", 0.02, """
    sharpe_gap -0.004   0.046    47.1%    4.5%    5.4%
    alpha       -0.00%   0.93%   49.0%    4.8%    4.8%
    mppm_3_gap  -0.06%   0.91%   47.7%    4.4%    5.6%
    """),
    _picker("informed", 0.002, """
    sharpe_gap  0.048   0.006     100%    100%    0.0%
    alpha        1.00%   0.18%    100%    100%    0.0%
    mppm_3_gap   1.00%   0.09%    100%    100%    0.0%
    """),
    _picker("uninformed", 0.002, """
    sharpe_gap -0.000   0.005    49.6%    5.1%    4.8%
    alpha       -0.00%   0.18%   49.0%    5.1%    4.7%
    mppm_3_gap  -0.00%   0.09%   49.8%    5.1%    5.0%
    """),
)

_TABLE_6 = (
    _timer("informed", 0.002, """
    henriksson_merton_timing   0.052   0.185    61.5%    8.6%    2.7%
    henriksson_merton_monthly   0.07%   0.20%   63.2%    8.9%    2.4%
    treynor_mazuy_timing       0.208   0.865    60.2%    7.8%    2.9%
    treynor_mazuy_monthly       0.07%   0.20%   62.9%    9.0%    2.5%
    mppm_3_gap                  0.40%   2.35%   57.2%    6.8%    3.4%
    """),
    _timer("uninformed", 0.002, """
    henriksson_merton_timing  -0.002   0.187    49.3%    4.8%    4.8%
    henriksson_merton_monthly  0.001%  0.203%   50.0%    5.0%    5.1%
    treynor_mazuy_timing      -0.013   0.870    49.2%    4.9%    5.0%
    treynor_mazuy_monthly      0.001%  0.207%   50.1%    5.0%    5.0%
    mppm_3_gap                 -6.42%   9.23%   24.2%    0.9%   16.9%
    """),
    _timer("informed", 0.02, """
    henriksson_merton_timing   0.512   0.591    81.3%   21.4%    0.7%
    henriksson_merton_monthly   0.68%   0.64%   85.8%   27.0%    0.4%
    treynor_mazuy_timing       2.037   2.747    77.8%   17.9%    1.0%
    treynor_mazuy_monthly       0.69%   0.66%   85.8%   26.8%    0.4%
    mppm_3_gap                  4.20%   7.53%   71.8%   13.2%    1.7%
    """),
    _timer("uninformed", 0.02, """
    henriksson_merton_timing  -0.003   0.598    49.7%    5.0%    5.1%
    henriksson_merton_monthly  -0.01%   0.65%   49.1%    4.8%    4.9%
    treynor_mazuy_timing      -0.004    2.78    49.9%    4.9%    5.0%
    treynor_mazuy_monthly      -0.01%   0.67%   49.3%    4.7%    4.9%
    mppm_3_gap                 -10.5%   12.2%   18.9%    0.5%   20.8%
    """),
)
# fmt: on

_BETA = "The print fits a beta that is 59/60 of the least-squares one"
PRINTED = {
    1: Printed(
        "gaming the Sharpe ratio and alpha",
        _TABLE_1,
        f"{_BETA}, which lifts alpha.\nThe printed rows with costs fit no proportional charge.",
    ),
    2: Printed("gaming the Sortino and upside potential ratios", _TABLE_2, f"{_BETA}."),
    3: Printed(
        "gaming the Henriksson-Merton (HM) and Treynor-Mazuy (TM) measures",
        _TABLE_3,
        "The rule that the paper describes games both, but does not give its figures.",
    ),
    4: Printed("the MPPM of the gamed portfolios", _TABLE_4),
    5: Printed("stock pickers with and without skill", _TABLE_5, f"{_BETA}, which lifts alpha."),
    6: Printed(
        "market timers, by Henriksson-Merton (HM), Treynor-Mazuy (TM) and MPPM",
        _TABLE_6,
        "The signal's shares are twice those that the paper states, as its figures imply.\n"
        "Its uninformed timers' MPPMs fit a fund that also has 20% of residual risk.",
    ),
}
