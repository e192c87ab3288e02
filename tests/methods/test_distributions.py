import json

import numpy as np
import pytest
from demand_cases import TODAY, by_period, company, daily, plan, portfolio_of
from demand_tables import best_fit_table, fit_table
from pytest import approx
from scipy import stats

from stockpoint.methods.core.lines import Lines
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.demand.distributions import bin_probabilities, cumulative_probabilities
from stockpoint.methods.demand.distributions.families import FAMILIES
from stockpoint.methods.demand.distributions.goodness_of_fit import merged_bins
from stockpoint.methods.demand.distributions.lead_time_demand import fitted_lead_time_demand

AS_IN_SCIPY = {
    "normal": stats.norm,
    "gamma": lambda shape, scale: stats.gamma(shape, scale=scale),
    "lognormal": lambda log_sd, median: stats.lognorm(log_sd, scale=median),
    "poisson": stats.poisson,
    "negative_binomial": stats.nbinom,
    "binomial": stats.binom,
    "weibull": lambda shape, scale: stats.weibull_min(shape, scale=scale),
    "beta": lambda alpha, beta, high: stats.beta(alpha, beta, scale=high),
    "exponential": lambda mean: stats.expon(scale=mean),
    "triangular": lambda low, mode, high: stats.triang(
        (mode - low) / (high - low), low, high - low
    ),
}
TRUE_PARAMETERS = {
    "normal": (50, 8),
    "gamma": (2, 6),
    "lognormal": (0.6, 20),
    "poisson": (4,),
    "negative_binomial": (2, 0.25),
    "binomial": (12, 0.5),
    "weibull": (1.6, 30),
    "beta": (2, 2, 40),
    "exponential": (15,),
    "triangular": (10, 20, 50),
}


def drawn(family, rows=1, days=365):
    return AS_IN_SCIPY[family](*TRUE_PARAMETERS[family]).rvs((rows, days), random_state=1)


def as_portfolio(days, sizes=None):
    """From a table of rows by days, each a line; or, with `sizes`, a count of lines."""
    row, day = np.nonzero(days)
    quantity = days[row, day]
    if sizes:
        row, day = np.repeat(row, quantity), np.repeat(day, quantity)
        quantity = sizes.rvs(len(row), random_state=2)
    items = portfolio_of(*[[]] * len(days), launch_day=0.0).items
    return Portfolio(
        items, Lines.from_rows(row, TODAY - days.shape[1] + day, quantity, len(days)), TODAY
    )


def fits(portfolio, *families, period="day", **options):
    chosen = {"families": families} if families else {}
    return fit_table(*plan(portfolio, distributions={"period": period, **chosen, **options}))


def fitted(sample, family):
    row = fits(as_portfolio(sample), family).iloc[0]
    return row, AS_IN_SCIPY[family](*json.loads(row.parameters).values())


@pytest.mark.parametrize("family", AS_IN_SCIPY)
def test_probabilities_are_scipys(family):
    parameters = dict(zip(FAMILIES[family].parameter_names, TRUE_PARAMETERS[family], strict=True))
    x = np.array([0, 0.5, 3, 7.5, 12, 25, 48, 200])
    expected = AS_IN_SCIPY[family](*parameters.values()).cdf(x)
    assert cumulative_probabilities(family, parameters, x) == approx(expected, abs=1e-12)
    assert bin_probabilities(family, parameters, [-1, 5, np.inf]).sum() == approx(1)


@pytest.mark.parametrize(("rate", "tolerance"), [(0.3, 1e-8), (8, 1e-8), (40, 1e-3)])
def test_a_compound_poisson_is_a_poisson_mixture_of_gammas(rate, tolerance):
    x, lines = np.array([0, 0.5, 1, 1.5, 3]) * rate * 6, np.arange(1, 200)[:, None]
    mixture = stats.poisson.pmf(lines, rate) * stats.gamma.cdf(x, 4 * lines, scale=1.5)
    parameters = {"line_rate": rate, "size_mean": 6, "size_sd": 3}
    assert cumulative_probabilities("compound_poisson", parameters, x) == approx(
        np.exp(-rate) + mixture.sum(axis=0), abs=tolerance
    )


@pytest.mark.parametrize("family", AS_IN_SCIPY)
def test_a_fit_has_the_samples_moments_by_scipys_account(family):
    sample = drawn(family)
    _, distribution = fitted(sample, family)
    assert distribution.mean() == approx(sample.mean(), rel=1e-5)
    if family not in ("poisson", "exponential", "triangular"):
        assert distribution.var() == approx(
            sample.var(), rel=0.05 if family == "binomial" else 1e-4
        )


@pytest.mark.parametrize(
    ("family", "scipys", "fixed"),
    [
        ("normal", stats.norm, {}),
        ("gamma", stats.gamma, {"floc": 0}),
        ("lognormal", stats.lognorm, {"floc": 0}),
        ("weibull", stats.weibull_min, {"floc": 0, "superfit": True}),  # or it matches the skew
        ("exponential", stats.expon, {"floc": 0}),
    ],
)
def test_a_fit_is_scipys_fit_by_moments(family, scipys, fixed):
    sample = drawn(family)
    *shapes, _, scale = scipys.fit(sample[0], **fixed)  # its search needs a good start
    expected = scipys(*scipys.fit(sample[0], *shapes, scale=scale, method="MM", **fixed))
    assert fitted(sample, family)[1].ppf([0.1, 0.9]) == approx(expected.ppf([0.1, 0.9]), rel=1e-3)


@pytest.mark.parametrize("family", ["normal", "gamma", "triangular"])
def test_kolmogorov_smirnov_is_scipys(family):
    sample = drawn("gamma")
    row, distribution = fitted(sample, family)
    expected = stats.kstest(sample[0], distribution.cdf)
    assert row.ks_statistic == approx(expected.statistic, abs=1e-6)
    assert row.ks_p_value == approx(expected.pvalue, abs=0.02)


def test_bins_merge_until_each_expects_five():
    assert merged_bins(np.array([[1, 3, 2, 9, 4, 4, 2.0]]), 5).tolist() == [[0, 0, 0, 1, 2, 2, 2]]


def test_chi_square_is_pearsons_test_on_counts_less_a_degree_for_each_parameter():
    counts = [130, 140, 60, 25, 10]
    sample = np.repeat(np.arange(5), counts)[None, ::-1]
    row, distribution = fitted(sample, "poisson")
    chances = [*distribution.pmf([0, 1, 2, 3]), distribution.sf(3)]
    expected = stats.chisquare(counts, 365 * np.array(chances), ddof=1)
    assert row.degrees_of_freedom == 3
    assert (row.chi_square, row.p_value) == approx(expected, rel=0.02)


@pytest.mark.parametrize(("period", "days"), [("day", 365), ("week", 52)])
@pytest.mark.parametrize("family", AS_IN_SCIPY)
def test_chi_square_rejects_about_5_percent_of_samples_from_the_true_family(family, period, days):
    sample = drawn(family, 600, days)
    if period == "week":
        sample = np.kron(sample, [1, 0, 0, 0, 0, 0, 0])
    verdicts = fits(as_portfolio(sample), family, period=period).verdict
    assert (verdicts == "too_little_data").mean() < 0.1
    assert 0.02 < (verdicts == "rejected").mean() < 0.08


def test_chi_square_rejects_about_5_percent_of_compound_poisson_samples():
    portfolio = as_portfolio(
        np.random.default_rng(0).poisson(0.5, (600, 365)), stats.gamma(2, scale=5)
    )
    table = fits(portfolio)
    assert (
        0.02 < (table.verdict[table.distribution == "compound_poisson"] == "rejected").mean() < 0.08
    )
    assert (table.distribution[table.is_best_fit] == "compound_poisson").mean() > 0.95


@pytest.mark.parametrize(
    ("true", "wrong"),
    [
        ("gamma", "normal"),
        ("negative_binomial", "poisson"),
        ("binomial", "poisson"),
        ("exponential", "lognormal"),
        ("normal", "exponential"),
        ("gamma", "negative_binomial"),
    ],
)
def test_chi_square_rejects_most_samples_from_a_wrong_family(true, wrong):
    assert (fits(as_portfolio(drawn(true, 100)), wrong).verdict == "rejected").mean() > 0.8


@pytest.mark.parametrize("family", list(AS_IN_SCIPY)[:6])
def test_the_true_family_mostly_has_the_best_score_among_discrete_and_continuous_ones(family):
    table = fits(as_portfolio(drawn(family, 100)))
    assert table.distribution[table.is_best_fit].mode()[0] == family


def test_the_verdict_says_when_there_is_too_little_data_or_none():
    table = fits(portfolio_of(daily([3, 0, 5]), []))
    assert set(table.verdict[table.row == 0]) == {"too_little_data"}
    assert table.verdict[table.row == 1].tolist() == ["no_demand"]


@pytest.mark.parametrize(("period", "count"), [("day", 365), ("week", 52), ("month", 36)])
def test_fits_by_day_week_and_month(period, count):
    row = fits(portfolio_of(daily([2] * 1096)), "poisson", period=period).iloc[0]
    days = {"day": 1, "week": 7, "month": 1096 / 36}[period]
    assert (row.observation_count, json.loads(row.parameters)["mean"]) == approx((count, 2 * days))


@pytest.mark.parametrize("grain", ["day", "week", "month"])
def test_every_row_has_one_best_fit_in_a_period_no_finer_than_its_history(grain):
    table = fits(company() if grain == "day" else by_period(company(), grain), *FAMILIES)
    assert set(table.period) == {grain}
    assert table.row[table.is_best_fit].tolist() == list(range(120))
    assert np.isfinite(table.score).all()
    assert all(np.isfinite(list(json.loads(text).values())).all() for text in table.parameters)


def test_outliers_are_capped_for_fitting_only_where_that_is_set():
    portfolio = portfolio_of(daily([5] * 364 + [370]))
    means = [fits(portfolio, "poisson", cap_outliers=cap).parameters[0] for cap in (False, True)]
    assert means == ['{"mean": 6}', '{"mean": 5}']


@pytest.mark.parametrize("family", ["normal", "gamma", "poisson", "negative_binomial", "binomial"])
def test_a_fit_scaled_to_nine_days_has_the_quantile_of_their_sum(family):
    sample = drawn(family)
    planning = plan(as_portfolio(sample), distributions={"period": "day", "families": [family]})
    sums = fitted(sample, family)[1].rvs((40_000, 9), random_state=0).sum(axis=1)
    nine_days = fitted_lead_time_demand(best_fit_table(*planning), np.array([9.0]), np.array([0.0]))
    assert nine_days.quantile(np.array([0.95]))[0] == approx(np.quantile(sums, 0.95), abs=1.01)
