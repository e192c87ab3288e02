"""Back-tests and plans of `optimised`, without the tables that a cycle stores between its steps."""

import pandas as pd

from stockpoint.methods.approaches.optimised import todays_plan
from stockpoint.methods.approaches.optimised.monthly_decisions import MonthlyDecisions
from stockpoint.methods.approaches.optimised.rolling_origin import RollingOrigin
from stockpoint.methods.approaches.past_plans import past_plans
from stockpoint.methods.simulation.backtest import Backtest, backtest_window, monthly_rules


def optimised_months(portfolio, basis, options, cache=None):
    return MonthlyDecisions(RollingOrigin(portfolio, basis, options, cache))


def optimised_plan(portfolio, basis, options):
    """Today's policy with its workings, curves and prices."""
    return todays_plan(optimised_months(portfolio, basis, options))


def optimised_backtest(months):
    origin = months.origin
    return _backtest(origin.portfolio, origin.basis, origin.options, months.past_plans)


def backtest_of(approach, portfolio, basis, options, cache=None):
    if approach == "optimised":
        return optimised_backtest(optimised_months(portfolio, basis, options, cache))

    def plans(origins):
        return past_plans(portfolio, basis, options, [approach], origins, cache)

    return _backtest(portfolio, basis, options, plans)


def _backtest(portfolio, basis, options, plans):
    window = backtest_window(portfolio, basis, options.backtest)
    monthly = monthly_rules(pd.concat(plans(window.origins)), window.origins, len(portfolio))
    return Backtest(portfolio, basis, options.service, window, monthly)
