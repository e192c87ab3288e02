"""What other targets would do to the outlook."""

import numpy as np
import pandas as pd

from stockpoint.assets.framework import table_asset
from stockpoint.assets.interface import Notice, Period, Relation, Results
from stockpoint.assets.outlook import company_errors, starting_approach
from stockpoint.methods.approaches import APPROACHES
from stockpoint.methods.core.arrays import day_number
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.demand.basis import Basis
from stockpoint.methods.demand.forecasts.tables import CustomerPlan
from stockpoint.methods.options import PlanningOptions
from stockpoint.methods.outlook import CURRENT, PLAN, targets
from stockpoint.methods.outlook.budget import headline_months
from stockpoint.methods.outlook.futures import Outlook
from stockpoint.methods.outlook.opening import Estimate
from stockpoint.methods.simulation.service_curve import curve_panel
from stockpoint.methods.studies.trials import changed
from stockpoint.project.database import Connection
from stockpoint.project.tables.backtest import VALUE_CURVE
from stockpoint.project.tables.outlook import TARGET_STOCKS

_CLASSIC_TARGETS = (0.7, 0.8, 0.9, 0.95, 0.98, 0.995)


@table_asset(name="stock_grid")
def stock_grid(
    portfolio: Portfolio,
    planning_basis: Basis,
    customer_plan: CustomerPlan,
    forecast_accuracy: Relation,
    ledger: pd.DataFrame,
    estimated_stock: Estimate,
    computed_terms: pd.DataFrame,
    price_grid: pd.DataFrame | None,
    grid_points: pd.DataFrame | None,
    tables: Connection,
    options: PlanningOptions,
) -> pd.DataFrame:
    """The stock in the headline's month at other targets, on a panel and without overrides."""
    approach, panel, service = options.policy.approach, curve_panel(portfolio), options.service
    if price_grid is not None and grid_points is not None:
        grid, points = price_grid, grid_points.to_numpy(np.float64)
    elif (
        approach in ("optimised", CURRENT) or service.stock_budget or service.objective == "profit"
    ):
        return pd.DataFrame(columns=TARGET_STOCKS.names, dtype=float)
    else:
        tried = sorted({*_CLASSIC_TARGETS, service.target})
        grid = pd.DataFrame(
            {"mix": 0, "step": range(len(tried)), "service": tried, "value_fill_rate": np.nan}
        )
        at_targets = (changed(options, service={"target": target}) for target in tried)
        policies = (APPROACHES[approach](portfolio, planning_basis, own) for own in at_targets)
        points = np.column_stack([policy.reorder_point[panel.rows] for policy in policies])
    shared = Outlook.of(
        portfolio,
        planning_basis,
        customer_plan,
        company_errors(tables),
        ledger,
        estimated_stock,
        options,
    )
    moves = ~portfolio.is_counted & (starting_approach(portfolio, options) == approach)
    months = headline_months(service, portfolio.today)
    return grid.assign(
        stock_value=shared.stock_at_points(computed_terms, points, panel, months, moves)
    )


@table_asset(TARGET_STOCKS, VALUE_CURVE)
def target_stocks(
    stock_grid: pd.DataFrame,
    outlook: pd.DataFrame,
    service_prices: pd.DataFrame,
    period: Period,
    options: PlanningOptions,
) -> Results:
    if (grid := stock_grid.dropna(subset="service")).empty:
        return
    service, stock = options.service, outlook[outlook["scenario"] == PLAN]["stock_value"]
    value_target = service_prices["value_target"].fillna(0).to_numpy().max(initial=0)
    own = stock.iloc[headline_months(service, day_number(period.start)) - 1]
    yield TARGET_STOCKS, (grid := targets.anchored(grid, own, service.target, value_target))
    if options.policy.approach == "optimised" and service_prices["calibration_line_count"].any():
        yield VALUE_CURVE, (curve := targets.value_curve(grid, service.target))
        if service.value_target is None and not value_target and len(curve) > 1:
            yield _value_notice(curve.iloc[0])


def _value_notice(first: "pd.Series[float]") -> Notice:
    cost = first["stock_value_per_point"]
    price = f"about {cost:,.0f} of stock" if cost >= 1 else "next to no stock"
    return Notice(
        f"About {100 * (1 - first['value_fill_rate']):.0f} % of the value ordered will not "
        "ship at once, as dear items get little stock. With no current settings to match, "
        f"nothing protects it: set service.value_target. The first point costs {price}; the "
        "table value_curve has the others."
    )
