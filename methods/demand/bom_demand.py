"""What the bills of material mean for a component's links, life cycle and demand."""

from dataclasses import replace

import numpy as np
import pandas as pd

from stockpoint.methods.core.arrays import Ints, month_start
from stockpoint.methods.core.lines import Lines
from stockpoint.methods.core.periods import period_totals
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.demand.basis import planning_basis
from stockpoint.methods.demand.bom_dates import DatedLinks
from stockpoint.methods.demand.forecasts import forecasts, month_days
from stockpoint.methods.demand.production_issues import joined
from stockpoint.methods.options import WithDemandOptions

_PAST_VERSIONS = 24
_SHOWN_MONTHS = 6


def with_bom(customers: Portfolio, uses: pd.DataFrame) -> Portfolio:
    """With the links that hold now, or will before an order of this month can have arrived.

    A component whose every use ends is phased out, and one whose every use is new is phased in.
    """
    dated, today = DatedLinks.of(customers, uses), customers.today
    links, status = dated.links, customers.items["lifecycle_status"].to_numpy(object)
    horizon = month_start(today, 1) + dated.lead_time_days[links.source_row]
    is_near = (dated.from_day < horizon) & (dated.to_day > today)
    near = uses[is_near[links.is_component]]
    pair = ["row", "source_row"]
    begins = near["from_day"].clip(lower=today)
    first = near[begins == begins.groupby([near[name] for name in pair]).transform("min")]
    bom = first.groupby(pair, as_index=False)[["quantity_per"]].sum()

    sells = customers.lines.since(month_start(today, -12)).counts > 0
    given = customers.forecasts
    sells[given["row"][(given["month_day"] >= today) & (given["quantity"] > 0)]] = True
    lasts = dated.reaches(sells, (status != "phase_out")[links.row] & (dated.to_day > horizon))
    has_begun = dated.reaches(sells, (status != "phase_in")[links.row] & (dated.from_day <= today))
    follows = dated.components() & dated.reaches(sells) & (status == "active")
    stage = np.select([follows & ~lasts, follows & ~has_begun], ["phase_out", "phase_in"], status)
    items = customers.items.assign(lifecycle_status=pd.array(stage, "str"))
    return replace(customers, items=items, bom=bom)


def with_dependent_demand(
    customers: Portfolio, uses: pd.DataFrame, options: WithDemandOptions
) -> Portfolio:
    """Each source with the lines of all that it supplies, and forecasts where those mislead.

    That is where a row below has the user's forecast, ends or succeeds another, or where a bill
    changes. The other rows count with their statistical forecasts. There is a version for each
    past month, so that a back-test sees what was known then.
    """
    portfolio = customers.with_dependent_demand()
    dated, given, today = DatedLinks.of(portfolio, uses), portfolio.forecasts, portfolio.today
    links, items = dated.links, portfolio.items
    is_source = np.isin(np.arange(len(items)), links.source_row)
    changes = (items["lifecycle_status"] == "phase_out") | (items["predecessor_row"] >= 0)
    is_dated = np.isfinite([dated.from_day, dated.to_day]).any(axis=0)
    # A site that supplies the same item shares its life cycle, so only a component needs telling.
    news = links.is_component & (changes.to_numpy()[links.row] | is_dated)
    network = links.networks(len(items))
    chosen = np.intersect1d(network[np.r_[given["row"], links.row[news]]], network[is_source])
    rows = np.flatnonzero(np.isin(network, chosen))
    if not len(rows):
        return portfolio
    given = given[given["row"].isin(rows)]
    active = customers.items.assign(lifecycle_status="active")
    past = replace(customers, items=active)
    # The past is replayed with today's bills.
    undated = DatedLinks.of(portfolio, portfolio.bom.assign(from_day=-np.inf, to_day=np.inf))
    versions = [
        _version(past.known_on(day), rows, undated, options)
        for day in month_days(today, -_PAST_VERSIONS, -1)
        if ((given["made_day"] < day) & (given["month_day"] >= day)).any()
    ]
    ours = pd.concat([*versions, _version(customers, rows, dated, options)])
    others = portfolio.forecasts[~is_source[portfolio.forecasts["row"]]]
    both = pd.concat([others, ours[is_source[ours["row"]] & ours["row"].isin(rows)]])
    order = ["row", "month_day", "made_day"]
    return replace(portfolio, forecasts=both.sort_values(order, ignore_index=True))


def _version(
    portfolio: Portfolio, rows: Ints, dated: DatedLinks, options: WithDemandOptions
) -> pd.DataFrame:
    basis = planning_basis(portfolio, options)
    forecast = forecasts(portfolio, basis, options.forecasts, rows)
    edges = month_days(portfolio.today, 0, forecast.quantity.shape[1])
    own, is_news = np.zeros((2, len(portfolio), len(edges) - 1))
    own[rows], is_news[rows] = forecast.quantity, forecast.is_given
    is_successor = basis.is_new & (portfolio.column("predecessor_row") >= 0)
    is_news[is_successor | basis.is_phasing_out] = 1
    share = dated.valid_share(edges)
    is_news[dated.links.source_row[np.ptp(share, axis=1) > 0]] = 1
    quantity = dated.passed_on(own, share * dated.links.quantity_per[:, None], is_offset=True)
    row, month = np.nonzero(dated.passed_on(is_news, share, is_offset=True))
    cells = {"row": row, "month_day": edges[month], "made_day": portfolio.today - 1}
    return pd.DataFrame(cells).assign(quantity=quantity[row, month])


def with_production_use(portfolio: Portfolio) -> Lines:
    """A site's demand apart from its lanes: its customers', and what its parents take of it."""
    made, count = portfolio.links.where(portfolio.links.is_component), len(portfolio)
    if not made.exist:
        return portfolio.customer_lines
    both = joined(portfolio.customer_lines, portfolio.lines)
    return both.passed_on(made._replace(row=made.row + count)).take(slice(count))


def component_demand(
    portfolio: Portfolio, uses: pd.DataFrame, options: WithDemandOptions
) -> pd.DataFrame:
    """For each component `row`, what each `parent_row` takes a month; -1 for all other demand.

    `portfolio` holds the customers' own demand alone.
    """
    basis, months = planning_basis(portfolio, options), _SHOWN_MONTHS
    dated = DatedLinks.of(portfolio, uses)
    links, rows = dated.links, dated.rows_with_components()
    edges, own = (
        month_days(portfolio.today, -months, months),
        np.zeros((len(portfolio), 2 * months)),
    )
    own[rows, :months] = period_totals(portfolio.lines.take(rows), edges[: months + 1])
    own[rows, months:] = forecasts(portfolio, basis, options.forecasts, rows).quantity[:, :months]
    factor = dated.valid_share(edges) * links.quantity_per[:, None]
    total = dated.passed_on(own, factor)

    made, components = links.where(links.is_component), np.unique(uses["source_row"])
    taken = factor[links.is_component] * total[made.row]
    np.subtract.at(total, made.source_row, taken)
    means = np.r_[taken, total[components]].reshape(-1, 2, months).mean(axis=2).round(6).clip(0)
    frame = pd.DataFrame(means, columns=["past_monthly_quantity", "coming_monthly_quantity"])
    frame["row"] = np.r_[made.source_row, components]
    frame["parent_row"] = np.r_[made.row, np.full(len(components), -1)]
    frame = frame[(frame["parent_row"] >= 0) | means.any(axis=1)]
    frame = frame.groupby(["row", "parent_row"], as_index=False).sum()
    now = portfolio.bom.rename(columns={"row": "parent_row", "source_row": "row"})
    return pd.merge(frame, now, how="left")
