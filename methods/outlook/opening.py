"""What the outlook starts from: the ledger, and where nothing was counted, the back-test's end."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from stockpoint.methods.core.arrays import Floats
from stockpoint.methods.core.keys import row_totals
from stockpoint.methods.core.lines import Lines
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.demand.basis import Basis
from stockpoint.methods.inventory.policy import Policy
from stockpoint.methods.ledger.batches import remaining_batches
from stockpoint.methods.ledger.positions import by_row, opening_position
from stockpoint.methods.options.demand import CalendarOptions
from stockpoint.methods.orders.book import expected_orders
from stockpoint.methods.simulation.backtest import Backtest, blocks
from stockpoint.methods.simulation.simulator import Supply

_PIPELINE_PARTS = 3


class Estimate(NamedTuple):
    """One entry a row; 0 where the stock was counted."""

    on_hand: Floats
    owed: Floats
    on_order: Floats


class Opening(NamedTuple):
    on_hand: Floats
    undated: Floats
    """The stock that is in no batch, less what is owed."""
    supply: Supply
    """Batches, open orders, and what other sites' and products' open orders will take."""
    open_orders: pd.DataFrame
    """The ledger's, with `row` and `day`."""
    open_sales: Lines


def estimated_stock(backtest: Backtest, policy: Policy) -> Estimate:
    """Without a month to replay, a row is taken to be halfway through a lot."""
    portfolio, basis = backtest.portfolio, backtest.basis
    is_unknown, network = ~portfolio.is_counted, portfolio.networks
    position = policy.reorder_point + np.floor(policy.order_quantity / 2) * (
        policy.reorder_point > 0
    )
    on_order = np.minimum(position, np.floor(basis.planned.daily * basis.lead_time_days))
    found = np.array([position - on_order, 0 * position, on_order])
    if backtest.window.scored_months:
        for rows in blocks(portfolio, np.flatnonzero(np.isin(network, network[is_unknown]))):
            on_hand, owed, position, *_ = backtest.closing_balances(rows)
            found[:, rows] = on_hand, owed, position - on_hand + owed
    return Estimate(*(found.clip(0).round(6) * is_unknown))


def _spread(orders: pd.DataFrame, basis: Basis) -> pd.DataFrame:
    """What has no date comes in equal parts over the lead time."""
    days, part = basis.lead_time_days[orders["row"]], orders["quantity"] / _PIPELINE_PARTS
    shares = (np.arange(_PIPELINE_PARTS) + 0.5) / _PIPELINE_PARTS
    return pd.concat(orders.assign(quantity=part, day=np.floor(days * own) + 1) for own in shares)


def opening(
    portfolio: Portfolio,
    basis: Basis,
    ledger: pd.DataFrame,
    estimate: Estimate,
    calendar: CalendarOptions,
) -> Opening:
    count, eve, is_counted = len(portfolio), portfolio.today - 1, portfolio.is_counted
    movements = by_row(portfolio, ledger)
    movements = movements[movements["row"] >= 0]
    now, kind = opening_position(movements, count), movements["kind"]
    on_hand = np.where(is_counted, now.on_hand, estimate.on_hand)
    owed = np.where(is_counted, now.owed, estimate.owed)

    batches = remaining_batches(movements)
    batches = batches[(batches["expiry_day"] > 0) & is_counted[batches["row"]]].assign(day=1)
    orders = expected_orders(calendar, eve, portfolio.items, movements)
    is_later = movements["day"] > 0
    taken = movements[(kind == "open_production") | (kind == "open_transfer") & is_later]
    is_undated = orders["is_undated"]
    orders = pd.concat([orders[~is_undated], _spread(orders[is_undated], basis)], ignore_index=True)
    rows = np.flatnonzero((estimate.on_order > 0) & (now.on_order == 0))
    pipeline = _spread(pd.DataFrame({"row": rows, "quantity": estimate.on_order[rows]}), basis)
    parts = [part.reindex(columns=Supply._fields) for part in (batches, orders, taken, pipeline)]
    row, day, quantity, expiry = np.vstack([part.to_numpy(np.float64) for part in parts]).T
    supply = Supply(row.astype(int), eve + day.clip(1).astype(int), quantity, eve + expiry)
    order = np.lexsort((supply.day, supply.row))
    sales = movements[(kind == "open_sale") & is_later]
    return Opening(
        on_hand,
        on_hand - row_totals(batches, count) - owed,
        Supply._make(field[order] for field in supply),
        orders,
        Lines.from_rows(sales["row"], eve + sales["day"], -sales["quantity"], count),
    )
