"""A year of following the proposals, for items that keep for two to six weeks."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from demand_cases import plan, portfolio_from_frames
from orders_cases import CYCLE, KEY, MASTER, book_of, order_inputs

from stockpoint.methods.approaches.optimised import optimised
from stockpoint.methods.core.arrays import day_number
from stockpoint.methods.orders.demand import demand_to_plan
from stockpoint.methods.orders.plan import plan_orders

pytestmark = pytest.mark.long

COUNT, REVIEW_DAYS, FIRST = 80, 3, pd.Timestamp("2026-03-01")


def company(seed):
    """Its items, and each one's number of order lines on each day of three years."""
    random = np.random.default_rng(seed)
    own = {
        "item_id": [f"{number:02}" for number in range(COUNT)],
        "unit_cost": random.lognormal(1.5, 0.7, COUNT),
        "lead_time_days": random.choice([2.0, 4, 7], COUNT),
        "shelf_life_days": random.choice([14.0, 28, 42], COUNT),
    }
    return pd.DataFrame(MASTER | own), random.poisson(
        random.lognormal(0.5, 0.8, COUNT), (1095, COUNT)
    )


def follow(items, lines, knows_batches, knows_shelf_life=True):
    """The share of lines that shipped at once, and the value written off."""
    day, row = np.nonzero(lines[:730])
    history = pd.DataFrame({"item_id": items["item_id"].to_numpy()[row], "quantity": 1.0})
    history["order_date"] = FIRST - pd.to_timedelta(730 - day, unit="D")
    master = items if knows_shelf_life else items.assign(shelf_life_days=np.nan)
    known = portfolio_from_frames(
        master, history.take(history.index.repeat(lines[day, row])), day_number(FIRST.date())
    )
    service = {"target": 0.95, "cover_regular_demand": False}
    planning = plan(known, policy={"review_days": REVIEW_DAYS}, service=service)
    policy = optimised(*planning)
    figures = {name: getattr(policy, name) for name in ("reorder_point", "order_quantity")}
    cycle = (
        items[KEY]
        .assign(**CYCLE | figures)
        .assign(review_days=REVIEW_DAYS, lead_time_days=items["lead_time_days"])
    )
    given = order_inputs(cycle, cycle[KEY].assign(source="statistical"))
    weekly = np.outer(7 * planning.basis.planned.daily, np.ones(26))

    random, lead_time = np.random.default_rng(0), items["lead_time_days"].to_numpy(int)
    # A delivery has from half to all of its shelf life left.
    left = (items["shelf_life_days"].to_numpy() * random.uniform(0.5, 1, (365, COUNT))).astype(int)
    by_last_day, due, rows = np.zeros((COUNT, 420)), np.zeros((380, COUNT)), np.arange(COUNT)
    due[0], owed, shipped, written_off = policy.reorder_point + 1, np.zeros(COUNT), 0, 0
    for day, asked in enumerate(lines[730:]):
        by_last_day[rows, day + left[day] - 1] += due[day]
        stock = by_last_day.sum(axis=1)
        shipped += np.clip(stock - owed, 0, asked).sum()
        issued, owed = np.minimum(stock, owed + asked), np.maximum(owed + asked - stock, 0)
        by_last_day = np.diff((by_last_day.cumsum(axis=1) - issued[:, None]).clip(0), prepend=0)
        written_off += by_last_day[:, day] @ items["unit_cost"]
        by_last_day[:, day] = 0
        if day % REVIEW_DAYS == 0:
            counted = known.items.assign(on_hand=by_last_day.sum(axis=1), backordered=owed)
            evening = replace(known, items=counted, today=known.today + day + 1)
            documents = {
                "stock": listed(items, by_last_day * knows_batches, "expiry_date", "on_hand"),
                "open_orders": listed(
                    items, due.T * (np.arange(380) > day), "due_date", "quantity"
                ),
            }
            book = book_of(evening, planning.options, given, **documents)
            due[day + lead_time + 1, rows] += plan_orders(
                book, demand_to_plan(book, weekly, evening)
            ).sent
    return shipped / lines[730:].sum(), written_off


def listed(items, by_day, date, amount):
    row, day = np.nonzero(by_day)
    figures = {date: FIRST + pd.to_timedelta(day, unit="D"), amount: by_day[row, day]}
    return items[KEY].take(row).assign(**figures)


def test_perishable_items_meet_the_target_with_less_written_off_than_without_their_dates():
    items, lines = company(0)
    service, written_off = follow(items, lines, knows_batches=True)
    blind_service, blind_written_off = follow(items, lines, False, knows_shelf_life=False)
    assert service == pytest.approx(0.95, abs=0.01)
    assert written_off < blind_written_off / 2
    assert blind_service < service
