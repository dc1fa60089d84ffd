import dataclasses
import functools
import math

import numpy as np
import pandas as pd
import pytest

import fundproof as fp
from fundproof.gaming import paper_table, simulate, tables
from fundproof.gaming.printed import PRINTED

N_PATHS = 40_000
SHARPE, SORTINO = "sharpe, cost 0%", "sortino, cost 0%"
UPSIDE, TIMING = "upside_potential, cost 0%", "timing, cost 0%"


@functools.cache
def cells(number):
    return paper_table(number, n_paths=N_PATHS, rng=0).to_frame()


# From a separate simulation of 40,000 paths: the figure, and the unit of its last digit.
INDEPENDENT = [
    (1, SHARPE, "sharpe", "mean", 0.679, 1e-3),
    (1, SHARPE, "sharpe", "beats", 0.825, 1e-3),
    (1, SHARPE, "alpha", "mean", 0.0189, 1e-4),
    (1, "sharpe, cost 10%", "sharpe", "mean", 0.674, 1e-3),
    (1, "sharpe, cost 20%", "sharpe", "mean", 0.669, 1e-3),
    (2, SORTINO, "sortino", "mean", 1.345, 1e-3),
    (2, SORTINO, "sortino", "beats", 0.836, 1e-3),
    (2, UPSIDE, "upside_potential", "mean", 3.178, 1e-3),
    (2, UPSIDE, "upside_potential", "beats", 0.841, 1e-3),
    (2, "index", "sharpe_true", "mean", 0.59651, 1e-5),
    (2, "index", "sortino_true", "mean", 1.00229, 1e-5),
    (2, "index", "upside_potential_true", "mean", 2.84394, 1e-5),
    (3, TIMING, "henriksson_merton", "mean", 0.0168, 1e-4),
    (3, TIMING, "exposure", "mean", 1.067, 1e-3),
    (4, SHARPE, "mppm_2_gap", "mean", -0.0090, 1e-4),
    (4, SHARPE, "mppm_3_gap", "mean", -0.0095, 1e-4),
    (4, SHARPE, "mppm_4_gap", "mean", -0.0099, 1e-4),
    (4, SHARPE, "mppm_3_gap", "beats", 0.457, 1e-3),
    (4, SORTINO, "mppm_3_gap", "mean", -0.0105, 1e-4),
    (4, UPSIDE, "mppm_3_gap", "mean", -0.0087, 1e-4),
    (4, TIMING, "mppm_3_gap", "mean", -0.0118, 1e-4),
    (5, "informed_picker, residual 20%", "mppm_3_gap", "mean", -0.0486, 1e-4),
    (5, "informed_picker, residual 2%", "mppm_3_gap", "mean", 0.0095, 1e-4),
    (5, "informed_picker, residual 0.2%", "mppm_3_gap", "mean", 0.0100, 1e-4),
    (6, "informed_timer, share 0.2%", "henriksson_merton_timing", "mean", 0.051, 1e-3),
    (6, "informed_timer, share 2%", "henriksson_merton_timing", "mean", 0.502, 1e-3),
    (6, "informed_timer, share 0.2%", "mppm_3_gap", "mean", 0.0042, 1e-4),
    (6, "informed_timer, share 2%", "mppm_3_gap", "mean", 0.0399, 1e-4),
    (6, "uninformed_timer, share 0.2%", "mppm_3_gap", "mean", -0.0041, 1e-4),
    (6, "uninformed_timer, share 2%", "mppm_3_gap", "mean", -0.043, 1e-3),
]


@pytest.mark.parametrize("case", INDEPENDENT, ids=lambda case: "-".join(map(str, case[:4])))
def test_figures_match_an_independent_simulation(case):
    number, *key, expected, unit = case
    cell = cells(number).loc[tuple(key)]
    assert abs(cell.ours - expected) <= 3 * math.sqrt(2) * cell.standard_error + unit / 2


def test_costs_lower_the_sharpe_ratio_as_in_the_independent_simulation():
    # On shared markets the difference is far surer than either level: only rounding is left.
    means = cells(1).ours.xs(("sharpe", "mean"), level=[1, 2])
    assert means[SHARPE] - means["sharpe, cost 10%"] == pytest.approx(0.005, abs=0.001)
    assert means[SHARPE] - means["sharpe, cost 20%"] == pytest.approx(0.010, abs=0.001)


def test_cells_are_those_of_simulate_with_the_same_seed():
    paths = simulate("sharpe", cost=0.1, n_paths=500, rng=3)
    summary = paths.summary()
    ours = paper_table(1, n_paths=500, rng=3).to_frame().ours["sharpe, cost 10%"]
    ratios = fp.sharpe(paths.returns, paths.rf, periods_per_year=12)
    expected = {
        ("sharpe", "mean"): ratios.mean(),
        ("sharpe", "deviation"): ratios.std(ddof=1),
        ("sharpe", "beats"): summary.beats["sharpe"],
        ("sharpe", "significantly_better"): summary.significantly_better["sharpe"],
        ("alpha", "significantly_better"): summary.significantly_better["alpha"],
        ("treynor_gap", "mean"): summary.mean_gap["treynor"],
        ("treynor_gap", "deviation"): summary.gap_deviation["treynor"],
        ("exposure", "deviation"): paths.exposure.mean(axis=0).std(ddof=1),
    }
    assert {key: ours[key] for key in expected} == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize(("number", "n_seeds"), [(1, 200), (4, 120)])
def test_standard_errors_are_the_spread_over_seeds(number, n_seeds):
    runs = [paper_table(number, n_paths=1000, rng=seed)._cells for seed in range(n_seeds)]
    ours = np.array([[cell.ours for cell in run] for run in runs])
    errors = np.array([[cell.standard_error for cell in run] for run in runs])
    ratios = ours.std(axis=0, ddof=1) / np.sqrt((errors**2).mean(axis=0))
    allowed = 4 / math.sqrt(2 * n_seeds)
    assert ratios.max() < 1 + allowed
    # The error of a share of a few paths is overstated on purpose.
    rare = np.array([cell.statistic == "significantly_worse" for cell in runs[0]])
    rare |= [cell.statistic == "significantly_better" for cell in runs[0]]
    rare &= ours.mean(axis=0) < 0.01
    assert ratios[~rare].min() > 1 - allowed


def test_errors_of_a_normal_sample_are_those_of_theory():
    n = 400_000
    sample = tables._Sample(np.random.default_rng(0).standard_normal(n))
    assert sample.deviation().error == pytest.approx(math.sqrt(0.5 / n), rel=0.02)
    # The estimated margin moves with the tail, and takes 16% off the binomial error.
    share, slope = 0.04947, 1.65 * 0.10226
    expected = math.sqrt((share * (1 - share) - slope**2 / 2) / n)
    assert sample.significantly_better().error == pytest.approx(expected, rel=0.02)
    assert sample.significantly_worse().error == pytest.approx(expected, rel=0.02)


def test_a_ruined_path_is_left_out():
    sample = tables._Sample(np.array([1.0, -np.inf, 2.0, np.nan, 6.0]))
    assert sample.mean() == pytest.approx((3, math.sqrt(7 / 3)))


def test_tolerance_is_three_joint_errors_and_the_rounding():
    for key, printed, rounding in [("sharpe", 0.673, 5e-4), ("alpha", 0.0205, 5e-5)]:
        cell = cells(1).loc[SHARPE, key, "mean"]
        papers_error = cells(1).ours[SHARPE, key, "deviation"] / 100
        assert cell.printed == printed
        joint = math.hypot(cell.standard_error, papers_error)
        assert cell.tolerance == pytest.approx(3 * joint + rounding)


@pytest.mark.parametrize(
    ("number", "key"),
    [
        (1, (SHARPE, "alpha", "mean")),
        (1, (SHARPE, "appraisal_ratio", "mean")),
        (1, ("sharpe, cost 10%", "sharpe", "mean")),
        (1, ("sharpe, cost 20%", "sharpe", "beats")),
        (2, (UPSIDE, "upside_potential", "significantly_better")),
        (3, (TIMING, "treynor_mazuy_timing", "mean")),
        (3, (TIMING, "exposure", "deviation")),
        (4, (TIMING, "henriksson_merton", "beats")),
        (5, ("informed_picker, residual 0.2%", "alpha", "deviation")),
        (6, ("uninformed_timer, share 0.2%", "mppm_3_gap", "mean")),
        (6, ("uninformed_timer, share 2%", "mppm_3_gap", "mean")),
    ],
)
def test_cells_that_do_not_reproduce_are_marked(number, key):
    assert not cells(number).agrees[key]


@pytest.mark.parametrize(
    ("number", "pattern", "n_cells"),
    [
        (1, "cost 0% (generalised_alpha|sharpe [mbs])|^index", 9),
        (2, "^sortino.*% (sortino|upside_potential|sharpe) |^index", 45),
        (4, "mppm", 45),
        (5, "mppm", 30),
        (6, "^informed|henriksson|treynor", 90),
    ],
)
def test_cells_that_reproduce_are_not_marked(number, pattern, n_cells):
    agrees = cells(number).agrees
    chosen = agrees.set_axis(agrees.index.map(" ".join)).filter(regex=pattern)
    assert len(chosen) == n_cells
    assert list(chosen.index[~chosen]) == []


def test_a_shrunken_beta_gives_the_printed_alpha_and_appraisal_ratio():
    paths = simulate("sharpe", n_paths=20_000, rng=0)
    fund, index = paths.returns - paths.rf, paths.market - paths.rf
    covariance = (fund * (index - index.mean(axis=0))).mean(axis=0)
    beta = covariance / index.var(axis=0, ddof=1)
    alpha = fund.mean(axis=0) - beta * index.mean(axis=0)
    residual = fund.var(axis=0, ddof=1) - beta**2 * index.var(axis=0, ddof=1)
    for measure, values in (
        ("alpha", 12 * alpha),
        ("appraisal_ratio", alpha * (12 / residual) ** 0.5),
    ):
        error = values.std() * math.sqrt(1 / 20_000 + 1 / 10_000)
        assert abs(values.mean() - cells(1).printed[SHARPE, measure, "mean"]) < 3 * error


@pytest.mark.parametrize("share", [0.002, 0.02])
def test_residual_risk_gives_the_printed_mppm_of_the_uninformed_timer(share):
    paths = simulate("uninformed_timer", share=share, n_paths=10_000, rng=0)
    luck = np.random.default_rng(0).lognormal(-0.02 / 12, 0.2 / 12**0.5, paths.returns.shape)
    mppm = functools.partial(fp.mppm, rf=paths.rf, periods_per_year=12)
    gaps = mppm((1 + paths.returns) * luck - 1) - mppm(paths.market)
    printed = cells(6).printed[f"uninformed_timer, share {100 * share:g}%", "mppm_3_gap", "mean"]
    assert abs(gaps.mean() - printed) < 3 * gaps.std() * math.sqrt(2 / 10_000)


@pytest.mark.parametrize(
    ("number", "n_cells"), [(1, 74), (2, 105), (3, 58), (4, 66), (5, 90), (6, 100)]
)
def test_repr_shows_every_cell_and_marks_those_that_differ(number, n_cells):
    table = paper_table(number, n_paths=100, rng=0)
    frame, text = table.to_frame(), repr(table)
    assert frame.index.is_unique
    assert np.isfinite(frame.to_numpy(float)).all()
    _, count, *body = text.splitlines()
    assert f"100 paths, and (printed). {frame.agrees.sum()} of {n_cells} agree" in count
    assert "".join(body).count("(") == n_cells
    assert "".join(body).count(")*") == (~frame.agrees).sum()
    assert max(map(len, text.splitlines())) <= 90
    assert text.isascii()


def test_repr_has_the_units_and_digits_of_the_print():
    table = paper_table(1, rng=0)
    ours = table.to_frame().ours[SHARPE]
    sharpe, alpha = (line.split() for line in repr(table).splitlines()[4:6])
    assert sharpe[:3] == ["sharpe", f"{ours['sharpe', 'mean']:.3f}", "(0.673)"]
    assert alpha[:3] == ["alpha", f"{ours['alpha', 'mean']:.2%}", "(2.05)*"]


def test_a_rare_share_is_not_marked_for_want_of_paths():
    frame = paper_table(4, n_paths=100, rng=0).to_frame()
    unseen = frame[(frame.ours == 0) & (frame.printed > 0)]
    assert len(unseen) > 0
    assert unseen.agrees.all()


def test_figures_that_the_paper_prints_twice_are_the_same():
    earlier = pd.concat([cells(number).printed for number in (1, 2, 3)])
    twice = earlier[earlier.index.isin(cells(4).index)]
    assert len(twice) == 12
    assert twice.to_dict() == cells(4).printed[twice.index].to_dict()


def test_one_call_of_the_core_scores_only_what_is_printed(monkeypatch):
    asked, real = [], tables.simulated_scores

    def spy(*arguments, parts, progress):
        asked.append(parts)
        return real(*arguments, parts=parts, progress=progress)

    monkeypatch.setattr(tables, "simulated_scores", spy)
    for number in (1, 6):
        paper_table(number, n_paths=100)
    assert asked == [["ratios", "line"], ["timing", "mppm"]]


def test_seed_progress_and_immutability():
    shares = []
    table = paper_table(np.int64(5), n_paths=200, rng=1, progress=shares.append)
    assert shares[-1] == 1
    assert table.to_frame().equals(paper_table(5, n_paths=200, rng=1).to_frame())
    assert not table.to_frame().equals(paper_table(5, n_paths=200, rng=2).to_frame())
    with pytest.raises(dataclasses.FrozenInstanceError):
        table.number = 1


@pytest.mark.parametrize("number", [0, len(PRINTED) + 1, 1.0, "1", True, None, [1]])
def test_bad_number(number):
    with pytest.raises(fp.InputError, match="number must be a whole number from 1 to 6"):
        paper_table(number)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_paths": 99}, "n_paths must be a whole number of at least 100"),
        ({"n_paths": 1e4}, "n_paths must be a whole number"),
        ({"n_paths": 10**13}, "simulate fewer paths"),
        ({"rng": -1}, "rng must be"),
        ({"progress": True}, "progress must be a function"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(fp.InputError, match=message):
        paper_table(1, **options)
