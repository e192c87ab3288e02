"""The order list that `stockpoint orders` prints."""

import textwrap
from datetime import date

from stockpoint.reports.explain.text import columns
from stockpoint.reports.formats import Money, counted, day_name, number
from stockpoint.reports.orders.day import ACTIONS, OrderDay, order_totals

_ORDERS_SHOWN = 12
_LINES_SHOWN = 5
_LONGEST_NAME = 40
_CAUSES = {
    "blocked": "as blocked",
    "closure": "for a closure",
    "order_day": "for an order day",
    "shelf_life": "for the shelf life",
    "minimum_value": "for a minimum order value",
    "source_short": "as their source is short",
}


def order_list(day: OrderDay, money: Money) -> str:
    heading = f"Orders of {day_name(date.fromisoformat(day.order_date))} are published."
    blocks = [[heading], *(_proposals(day, money) if len(day.proposals) else [["Nothing is due."]])]
    if day.actions is not None and len(day.actions):
        rows = [
            [ACTIONS[str(action)], number(len(values)), money(values.sum())]
            for action, values in day.actions.groupby("action", sort=False)["value_at_stake"]
        ]
        blocks.append(_table("Open orders to act on", ["", "lines", "value at stake"], rows))
    if day.deferred is not None and len(day.deferred):
        counts = day.deferred["cause"].value_counts().to_dict()
        causes = ", ".join(f"{count:,} {_CAUSES[str(cause)]}" for cause, count in counts.items())
        blocks.append([f"Held back: {counted(len(day.deferred), 'line')}; {causes}."])
    if day.expiring is not None and len(day.expiring):
        worth = money(day.expiring["value"].sum())
        blocks.append([f"Stock worth {worth} expires before it is used; see expiring_stock."])
    return "".join("\n" + "\n".join(block) + "\n" for block in blocks).rstrip()


def _table(title: str, headings: list[str], rows: list[list[str]]) -> list[str]:
    return [title, *(f"  {line}" for line in columns(headings, rows))]


def _proposals(day: OrderDay, money: Money) -> list[list[str]]:
    totals = order_totals(day.proposals)
    shown = totals.loc[totals["value"].rank(ascending=False, method="first") <= _ORDERS_SHOWN]
    orders = [
        [
            str(source)[:_LONGEST_NAME],
            number(row["line_count"]),
            money(row["value"]),
            f"{row['release_date']:%a} {day_name(row['release_date'])}",
        ]
        for source, row in shown.to_dict("index").items()
    ]
    if len(rest := totals.drop(shown.index)):
        figures = number(rest["line_count"].sum()), money(rest["value"].sum())
        orders.append([f"{len(rest):,} more", *figures, ""])
    largest = ["The largest lines"]
    for row in (
        day.proposals.nlargest(_LINES_SHOWN, "value")
        .fillna({"unit": "", "description": ""})
        .to_dict("records")
    ):
        what = " ".join(
            filter(
                None,
                [number(row["quantity"]), row["unit"], "of", row["item_id"], row["description"]],
            )
        )
        where = f"for {row['location_id']}, due {day_name(row['due_date'])}"
        largest += [
            f"  {what} {where}: {money(row['value'])}",
            *textwrap.wrap(row["reason"], 100, initial_indent=" " * 6, subsequent_indent=" " * 6),
        ]
    return [_table("To order", ["", "lines", "value", "send on"], orders), largest]
