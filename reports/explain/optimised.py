"""The sums behind a reorder point of `optimised`."""

import math

from stockpoint.methods.core.arrays import DAYS_A_MONTH
from stockpoint.reports.cycle_tables import Row
from stockpoint.reports.explain.item import Item
from stockpoint.reports.explain.text import Part, figure
from stockpoint.reports.formats import percent

_LOGISTIC = math.pi / math.sqrt(3)
_SERVED = {"line_fill_rate": "line", "unit_fill_rate": "unit", "cycle_service_level": "order cycle"}


def demand_rate(own: Row) -> list[Part]:
    lines, size = own["lines_per_month"], own["line_size"]
    daily = figure(lines * size / DAYS_A_MONTH)
    text = f"{figure(lines)} lines a month × {figure(size)} / {figure(DAYS_A_MONTH)} = {daily}"
    return [("Demand a day", f"{text}, as the demand plan has it")]


def trade_off(item: Item, own: Row) -> list[Part]:
    """What the reorder point serves, and what one more unit would earn and cost."""
    median, power = own["need_median"], _LOGISTIC / own["need_log_sd"]
    point, lot = own["reorder_point"], item.computed["order_quantity"]
    half = 0.5 * (point.is_integer() and lot.is_integer())
    promises = {row["location_id"]: row for row in item.tables.rows("service_prices")}
    promise = promises[site if (site := item.key["location_id"]) in promises else None]
    measure, price, value_price = promise["measure"], promise["price"], promise["value_price"]
    best = f"{figure(own['best_reorder_point'])}, before any rule and last month's point"
    if own["expected_service"] is None:  # only other rows order here
        return [("Best point", best)]
    is_profit = item.settings["service"].get("objective") == "profit"

    def chance(position: float) -> float:
        return 1 / (1 + math.exp(min(power * math.log(median / position), 700)))

    def chance_at(label: str, position: float) -> Part:
        formula = f"1 / (1 + ({figure(median)} / {figure(position)})^{figure(power)})"
        return label, f"{formula} = {figure(chance(position))}"

    parts: list[Part] = [
        (
            "A line's need",
            f"its size and the lead time's demand before it: log-logistic, with a median of "
            f"{figure(median)}. The chance that the position covers it"
            + ", with half a unit added as units are whole" * bool(half)
            + ":",
        ),
        chance_at("  at the reorder point", point + half) if point else "",
        chance_at("  at that point + lot" if point else "  at one lot", point + lot + half),
        *_service(own),
        (
            "Price of service",
            f"{figure(price)} times the margin for one more unit served, as the replay bears out"
            if is_profit
            else f"{item.money.price(price)} of holding cost for one more {_SERVED[measure]} "
            "served: one price for all items, set so that the replayed past keeps the promise",
        ),
    ]
    if value_price:
        parts += [
            (
                "Price of value",
                f"{percent(value_price)} of a line's value besides, for the value target",
            ),
            (
                "Value shipped",
                f"{percent(own['expected_value_fill_rate'])}, as large lines need more",
            ),
        ]
    # With a wait, a second price or rows below, one more unit has no sum as short as this.
    is_alone = not (
        value_price or is_profit or own["wait_days"] or own["expected_transfer_fill_rate"]
    )
    if point >= 1 and measure != "cycle_service_level" and is_alone:
        asked = (
            12 * own["lines_per_month"] * (own["line_size"] if measure == "unit_fill_rate" else 1)
        )
        gain = (chance(point + lot + half) - chance(point + half)) / lot
        rate, cost = item.settings["costs"]["holding_rate"], item.master["unit_cost"]
        parts += [
            (
                "One more unit earns",
                f"{figure(asked)} {_SERVED[measure]}s a year × {figure(gain)} more served × "
                f"{figure(price)} = {figure(asked * gain * price)}",
            ),
            (
                "  and costs up to",
                f"{figure(rate)} holding × {figure(cost)} = {figure(rate * cost)}, less while out "
                "of stock",
            ),
        ]
    return [*parts, ("Best point", best)]


def _service(own: Row) -> list[Part]:
    stated = own["expected_service"]
    modelled = stated if own["modelled_service"] is None else own["modelled_service"]
    over = "the positions of an order cycle" + " and the waits for the source" * bool(
        own["wait_days"]
    )
    if abs(stated - modelled) < 0.0005:
        return [("Service", f"{percent(stated)}, the mean over {over}")]
    return [
        ("Mean chance", f"{percent(modelled)}, over {over}"),
        ("Service", f"{percent(stated)}, which is what items with that chance got in the replay"),
    ]
