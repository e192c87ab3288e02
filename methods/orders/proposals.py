"""Today's orders as a buyer reads them: those to place, and those that a rule holds back."""

from typing import Any

import numpy as np
import pandas as pd

from stockpoint.methods.core.arrays import SLACK, Ints, Texts
from stockpoint.methods.core.calendar import WorkingCalendar
from stockpoint.methods.core.keys import row_totals
from stockpoint.methods.core.wording import sentences
from stockpoint.methods.orders.book import OrderBook
from stockpoint.methods.orders.plan import OrderPlan
from stockpoint.methods.orders.sources import priced

CAUSES = ("blocked", "closure", "order_day", "shelf_life", "minimum_value", "source_short")
_NOTABLE = 1e-6
_TOO_MUCH = 1.5  # times what an item that is phasing out will still sell

_NEEDS = (
    "{sum}, below the reorder point of {point}.",
    "About {at_arrival} will be left when this arrives. This quantity best weighs lost margin "
    "against holding cost until the next delivery.",
    "Not due for about {days_early} days.",
)
_RUSH = (
    "About {saved} would be short before the usual supplier delivers. This one is faster, and "
    "their margin is worth more than the {cost} that it costs more."
)
_SHARED = "{site} has only {free} free, which is shared so that its sites run out together."
_HELD = (
    "It is blocked for ordering.",
    "The supplier is closed, and next takes an order on {release}.",
    "The supplier next takes an order on {release}.",
    "Only {saleable} would sell within its shelf life of {shelf_life} days, and the smallest order "
    "is {least_lot}.",
    "The supplier's order comes to {due_value} against a minimum of {minimum}, and waiting costs "
    "less than topping it up.",
    "The supplier's order comes to {due_value}, and a year's demand would not reach its minimum of "
    "{minimum}. Ask for an exception, or order more by hand.",
)


def day_texts(book: OrderBook, days: Ints) -> Texts:
    """Such as `Mon 4 Jan`."""
    which, distinct = pd.factorize(days)
    texts = [f"{day:%a} {day.day} {day:%b}" for day in book.dates(distinct).tolist()]
    return np.array(texts, object)[which]


def described(book: OrderBook, rows: Ints) -> pd.DataFrame:
    """The columns that say which item it is and where it comes from."""
    names = ["item_id", "location_id", "description", "unit", "kind", "supplier_id"]
    return book.items[[*names, "source_location_id"]].take(rows).reset_index(drop=True)


def order_proposals(plan: OrderPlan) -> pd.DataFrame:
    """The columns of that table, but for the order date and the cycle."""
    book, moves, quantity, rush = plan.book, plan.moves, plan.sent, plan.rush
    rows = np.flatnonzero(quantity > 0)
    ordered = described(book, rows).assign(
        row=rows,
        quantity=quantity[rows],
        release_day=plan.timing.release[rows],
        day=plan.timing.arrival[rows],
        top_up_quantity=plan.minimums.top_up[rows],
        least_quantity=book.column("least_lot")[rows],
        pack_quantity=book.column("pack")[rows],
        reason=_need(plan, rows) + _adjustments(plan, rows),
    )
    rows, sender = (
        moves["row"].to_numpy(),
        book.items["location_id"].to_numpy()[moves["sending_row"]],
    )
    template = " {site} has {excess} more than it needs, so this is moved instead of bought."
    moved = described(book, rows).assign(
        **{name: moves[name].to_numpy() for name in ("row", "quantity", "day")},
        kind="transfer",
        supplier_id=None,
        source_location_id=sender,
        release_day=0,
        top_up_quantity=0.0,
        reason=_need(plan, rows)
        + sentences([template], 0 * rows, site=sender, excess=moves["excess"]),
    )
    rows = rush["row"].to_numpy(np.int64)
    rushed = described(book, rows).assign(
        **{
            name: rush[name].to_numpy()
            for name in ("row", "quantity", "day", "supplier_id", "least_quantity", "pack_quantity")
        },
        kind="purchase",
        release_day=0,
        top_up_quantity=0.0,
        reason=sentences([_RUSH], 0 * rows, saved=rush["saved"].round(), cost=rush["extra_cost"]),
    )
    both = priced(
        book.sources,
        book.column("unit_cost"),
        pd.concat([ordered, moved, rushed], ignore_index=True),
    )
    rows = both["row"].to_numpy(np.int64)
    supplier = book.suppliers.ids.get_indexer(pd.Index(both["supplier_id"].astype("str")))
    pack = both["pack_quantity"].fillna(pd.Series(book.column("smallest")[rows]))
    # A source that is short sends what it has.
    is_bought = both["kind"] != "transfer"
    return both.assign(
        pack_quantity=pack.where(is_bought, book.column("smallest")[rows]),
        least_quantity=both["least_quantity"].astype(float).where(is_bought),
        min_order_value=book.suppliers.min_order_value[supplier],
        quantity=both["quantity"].round(9),
        value=both["quantity"] * both["price"],
        release_date=book.dates(both["release_day"].to_numpy()),
        due_date=book.dates(_delivery_days(book, both)),
        on_hand=book.column("on_hand")[rows],
        on_order=book.column("on_order")[rows],
    ).sort_values("row", kind="stable")


def _delivery_days(book: OrderBook, orders: pd.DataFrame) -> Ints:
    """The day of first use, less the working days of goods receipt; not within a closure."""
    row, release, usable = orders[["row", "release_day", "day"]].to_numpy(np.int64).T
    handling = np.ceil(book.column("goods_receipt_days")).astype(np.int64)[row]
    calendar = WorkingCalendar(book.options.calendar, book.order_day)
    day = calendar.subtract(book.order_day + usable, handling) - book.order_day
    day, waits = np.maximum(day, release + 1), book.suppliers.until_open
    supplier = book.suppliers.ids.get_indexer(pd.Index(orders["supplier_id"].astype("str")))
    return np.asarray(day + waits[supplier, np.minimum(day, waits.shape[1] - 1)])


def deferred_orders(plan: OrderPlan) -> pd.DataFrame:
    """The columns of that table, but for the order date."""
    book, need, release = plan.book, plan.need, plan.timing.release
    is_held = (need.wanted > 0) & (need.quantity == 0) & book.items["is_counted"].to_numpy()
    unsent = plan.projection.today.quantity - plan.sent
    rows = np.flatnonzero(is_held | plan.minimums.is_put_off | (unsent > SLACK))
    supplier = book.items["supplier"].to_numpy()
    smallest = book.column("smallest")
    must_wait = release >= book.column("review_days")
    is_closed = release > book.suppliers.until_order_day[supplier, 0]
    tests = [book.items["is_blocked"].to_numpy(bool), must_wait & is_closed, must_wait, is_held]
    cause = np.select(tests, range(len(tests)), len(tests))[rows]
    held = sentences(
        _HELD,
        cause + (plan.minimums.is_out_of_reach & plan.minimums.is_put_off)[rows],
        release=day_texts(book, release[rows]),
        saleable=(np.floor(np.maximum(need.saleable, 0) / smallest) * smallest)[rows],
        shelf_life=book.column("shelf_life_days")[rows],
        least_lot=book.column("least_lot")[rows],
        due_value=plan.minimums.due_value[rows],
        minimum=book.suppliers.min_order_value[supplier[rows]],
    )
    is_short = unsent[rows] > SLACK
    held = np.where(is_short, _sharing(plan, rows), " " + held)
    quantity = np.where(is_short, unsent[rows], np.where(is_held, need.wanted, plan.due)[rows])
    return described(book, rows).assign(
        quantity=quantity,
        value=quantity * book.column("unit_cost")[rows],
        cause=np.array(CAUSES, object)[np.where(is_short, -1, cause)],
        reason=_need(plan, rows) + held,
    )


def _sharing(plan: OrderPlan, rows: Ints) -> Texts:
    book = plan.book
    free = np.maximum(book.column("on_hand") - book.column("owed"), 0)[book.items["source_row"]]
    site = book.items["source_location_id"].to_numpy(object)
    return _where(
        rows, plan.projection.today.quantity > plan.sent + SLACK, _SHARED, site=site, free=free
    )


def _need(plan: OrderPlan, rows: Ints) -> Texts:
    """Why the row is ordered at all."""
    book, need = plan.book, plan.need
    on_hand, owed, drawn = book.column("on_hand"), book.column("owed"), book.draws @ need.quantity
    on_order = need.position - on_hand + owed + drawn + need.expiring
    terms = (
        _where(rows, on_order > _NOTABLE, "+ {n} on order", n=on_order)
        + _where(rows, owed > 0, "− {n} owed", n=owed)
        + _where(rows, need.expiring > _NOTABLE, "− {n} that will expire", n=need.expiring)
        + _where(rows, drawn > 0, "− {n} for today's transfers and production", n=drawn)
    )
    total = sentences(["", " = {n}"], (terms != "").astype(np.int64), n=need.position[rows])
    case = np.select([need.wanted == 0, ~np.isnan(plan.stock_at_arrival)], [2, 1], 0)
    text = sentences(
        _NEEDS,
        case[rows],
        sum=sentences(["{n} in stock"], 0 * rows, n=on_hand[rows]) + terms + total,
        point=need.point[rows],
        at_arrival=plan.stock_at_arrival[rows].round(1),
        days_early=np.maximum(plan.minimums.days_early[rows].round(), 2),
    )
    further = {
        "The point includes {n} for known orders and promotions.": need.for_demand,
        "The point includes {n} for the wait until the supplier can next deliver.": need.for_wait,
        "Another {n} on order is due too late to count.": book.column("on_order") - on_order,
    }
    for template, amount in further.items():
        text += _where(rows, (case == 0) & (amount > _NOTABLE), template, n=amount)
    return text


def _adjustments(plan: OrderPlan, rows: Ints) -> Texts:
    """What shaped the quantity, and what may delay it."""
    book, need, minimums = plan.book, plan.need, plan.minimums
    supplier, source = (book.items[name].to_numpy() for name in ("supplier", "source_row"))
    quantity, lot = plan.projection.today.quantity, book.column("lot")
    moved, is_cut = row_totals(plan.moves, len(book)), need.quantity < need.wanted
    is_lots = (plan.due > 0) & ~is_cut & (lot > book.column("smallest"))
    is_lots &= (plan.sent == quantity) & np.isclose(plan.due / lot, np.round(plan.due / lot))
    to_sell = plan.projection.weekly.demand.sum(axis=1) + book.column("owed")
    supply = book.column("on_hand") + book.column("on_order") + quantity
    is_left_over = book.items["lifecycle_status"].eq("phase_out") & (supply > _TOO_MUCH * to_sell)
    is_least = lot <= book.column("min_order_quantity")
    free = np.maximum(book.column("on_hand") - book.column("owed"), 0)
    is_short = (book.draws @ quantity > free + SLACK) & book.items["is_counted"].to_numpy()
    lacks_parts = (book.draws.T @ is_short > 0) & (source < 0)
    return np.asarray(
        _where(rows, is_lots & is_least, "The minimum order is {lot:exact}.", lot=lot)
        + _where(rows, is_lots & ~is_least, "It comes in lots of {lot:exact}.", lot=lot)
        + _where(
            rows,
            is_left_over,
            "It is phasing out, and about {n} would be left after {weeks} weeks.",
            n=supply - to_sell,
            weeks=np.full(len(book), book.order_options.horizon_weeks),
        )
        + _where(rows, is_cut & (plan.due > 0), "No more would sell within its shelf life.")
        + _where(rows, moved > 0, "Another {n:exact} comes from other sites' excess.", n=moved)
        + _where(
            rows,
            minimums.top_up > 0,
            "{n:exact} is ordered early, to reach the supplier's minimum order of {minimum}.",
            n=minimums.top_up,
            minimum=book.suppliers.min_order_value[supplier],
        )
        + _sharing(plan, rows)
        + _where(rows, lacks_parts, "It may be late: a component is short.")
    )


def _where(rows: Ints, applies: Any, template: str, **values: Any) -> Texts:
    """Further words for those of `rows` that it applies to."""
    chosen = {name: value[rows] for name, value in values.items()}
    return sentences(["", " " + template], np.asarray(applies, np.int64)[rows], **chosen)
