"""What the bills of material mean for a component's links, life cycle and demand."""

from dataclasses import replace

import numpy as np
import pandas as pd

from stockpoint.methods.core.arrays import Floats, month_start
from stockpoint.methods.core.lines import Lines
from stockpoint.methods.core.periods import month_days, period_totals
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.demand.bom_dates import DatedLinks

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


def kits_as_parts(customers: Portfolio) -> Portfolio:
    """A kit's order lines become its parts', as they are picked for each customer."""
    is_kit, lines, given = customers.column("is_kit") > 0, customers.lines, customers.forecasts
    if not is_kit.any():
        return customers
    lines = lines.with_rows(lines, customers.links.where(is_kit[customers.links.row]))
    return replace(
        customers,
        lines=replace(lines, ends=np.where(is_kit, lines.starts, lines.ends)),
        forecasts=given[~is_kit[given["row"]]],
    )


def with_production_use(portfolio: Portfolio) -> Lines:
    """A site's demand apart from its lanes: its customers', and what its parents take of it."""
    made = portfolio.links.where(portfolio.links.is_component)
    return portfolio.customer_lines.with_rows(portfolio.lines, made)


def component_demand(portfolio: Portfolio, uses: pd.DataFrame, coming: Floats) -> pd.DataFrame:
    """For each component `row`, what each `parent_row` takes a month; -1 for all other demand.

    `portfolio` holds the customers' own demand alone, and `coming` their plan by month.
    """
    months = _SHOWN_MONTHS
    dated = DatedLinks.of(portfolio, uses)
    links, rows = dated.links, dated.rows_with_components()
    edges, own = (
        month_days(portfolio.today, -months, months),
        np.zeros((len(portfolio), 2 * months)),
    )
    own[rows, :months] = period_totals(portfolio.lines.take(rows), edges[: months + 1])
    own[rows, months:] = coming[rows, :months]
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
