"""Open orders to expedite, put off or cancel, and overdue ones."""

import numpy as np
import pandas as pd

from stockpoint.methods.core.arrays import DAYS_A_YEAR, SLACK, Floats, Ints, ratio
from stockpoint.methods.core.keys import row_totals
from stockpoint.methods.core.wording import sentences
from stockpoint.methods.orders.book import as_orders
from stockpoint.methods.orders.demand import demand_until
from stockpoint.methods.orders.plan import OrderPlan
from stockpoint.methods.orders.proposals import day_texts

_NOTICE_DAYS = 3  # a smaller change of date is not worth asking for
_NEAR_DAYS = 28  # a later shortage is too uncertain to act on
_ACTIONS = (
    "unplanned",
    "overdue",
    "expedite",
    "overdue",
    "overdue",
    "cancel",
    "put_off",
    "overdue",
)
_REASONS = (
    "The item has no stock, sales or forecast at this site, so nothing is planned for it. Check "
    "the item and the site, or cancel the order.",
    "Overdue by {late} day(s), and stock runs out {runs_out}. Chase it: the plan expects it "
    "tomorrow.",
    "Stock runs out {runs_out}, and would be {short} short before this can be used on {usable}.",
    "Overdue by {late} day(s), and not needed within a year. Close it.",
    "Overdue by {late} day(s). Ask for a new date, or close it: the plan expects it tomorrow.",
    "Stock and earlier orders cover more than a year's demand.",
    "Not needed until {needed}, which is {early} days after it is due.",
    "Overdue by {late} days, so the plan does not count on it. Close it, or give it a new date.",
)


def open_order_actions(plan: OrderPlan) -> pd.DataFrame:
    """The columns of that table but for the order date, the largest value at stake first.

    Demand takes the stock first, and then the open orders in the order of their dates.
    """
    book = plan.book
    orders = book.open_orders.assign(
        earlier=book.open_orders.groupby("row")["quantity"].cumsum() - book.open_orders["quantity"]
    )
    stale = as_orders(book.movements[book.movements["kind"] == "stale_order"])
    orders = pd.concat([orders[orders["is_listed"]], stale.assign(day=1, earlier=np.nan)])
    row, day, due_day = orders[["row", "day", "due_day"]].to_numpy(np.int64).T
    quantity, demand = orders["quantity"].to_numpy(), plan.projection.weekly.demand
    expiring = row_totals(book.batches.assign(quantity=plan.projection.written_off), len(book))
    stock = book.column("on_hand") - book.column("owed") - expiring
    supply = stock[row] + orders["earlier"].fillna(0).to_numpy()
    rate, smallest = plan.demand.daily_rate[row], book.column("smallest")[row]
    short = np.minimum(demand_until(demand, row, day - 1) - supply, quantity)
    runs_out = _day_reached(demand[row], rate, supply + SLACK)
    # The reorder point would call for it on one day, and get it a lead time later.
    lead_time = book.column("lead_time_days")[row]
    spare = supply - plan.need.point[row]
    needed = np.minimum(_day_reached(demand[row], rate, spare + SLACK) + lead_time, runs_out)

    is_known = (row >= 0) & book.items["is_in_cycle"].to_numpy()[row]
    is_counted = (row >= 0) & book.items["is_counted"].to_numpy()[row]
    is_spare = is_known & is_counted & (spare >= 0)
    has_left = orders["source_location_id"].notna().to_numpy() & (day <= lead_time)
    can_wait = is_spare & ~has_left & (due_day >= _NOTICE_DAYS)
    is_late = (day - runs_out >= _NOTICE_DAYS) & (due_day >= _NOTICE_DAYS)
    tests = [
        (row < 0) | (~is_known & np.isinf(runs_out)),
        (due_day < 0) & is_counted & (runs_out <= _NEAR_DAYS),
        is_counted & is_late & (runs_out <= _NEAR_DAYS) & (short >= smallest),
        (due_day < 0) & is_spare & (needed > DAYS_A_YEAR),
        due_day < 0,
        can_wait & (needed > DAYS_A_YEAR),
        can_wait & (needed - day > np.maximum(book.order_options.reschedule_days, lead_time / 2)),
    ]
    case = np.select(tests, range(len(tests)), -1)
    case[orders["earlier"].isna().to_numpy() & (row >= 0)] = len(tests)
    is_urgent = np.isin(case, (1, 2))
    when = np.where(is_urgent, runs_out, needed)
    is_dated = (when <= DAYS_A_YEAR) & (case > 0)
    when = np.where(is_dated, when, 0).astype(np.int64)
    known = book.items[["description", "unit", "unit_cost", "supplier_id"]].reindex(row)
    actions = orders.assign(
        description=known["description"].array,
        unit=known["unit"].array,
        supplier_id=np.where(
            orders[["supplier_id", "source_location_id"]].isna().all(axis=1),
            known["supplier_id"],
            orders["supplier_id"],
        ),
        action=np.array(_ACTIONS, object)[case],
        needed_date=np.where(is_dated, book.dates(when), np.datetime64("NaT")),
        value_at_stake=np.where(case == 2, short, quantity)
        * known["unit_cost"].fillna(0).to_numpy(),
        reason=sentences(
            _REASONS,
            case,
            late=-due_day,
            runs_out=np.where(when > 1, "on " + day_texts(book, when), "at once"),
            short=np.floor(short / smallest + SLACK) * smallest,
            usable=day_texts(book, day),
            needed=day_texts(book, when),
            early=when - due_day,
        ),
    )
    return actions[case >= 0].sort_values("value_at_stake", ascending=False, kind="stable")


def _day_reached(weekly: Floats, later_rate: Floats, quantity: Floats) -> Floats:
    """The day on which each line's demand passes its quantity; infinite if it never does."""
    totals = np.cumsum(np.pad(weekly, ((0, 0), (1, 0))), axis=1)
    line: Ints = np.arange(len(weekly))
    week = (totals[:, 1:] <= quantity[:, None]).sum(axis=1)
    rate = np.column_stack([weekly / 7, later_rate])[line, week]
    days = 7 * week + np.ceil(ratio(quantity - totals[line, week], rate, np.inf))
    return np.where(quantity < 0, 0, days)
