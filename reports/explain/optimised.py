"""The sums behind a reorder point of `optimised`."""

import math

from stockpoint.reports.cycle_tables import Row
from stockpoint.reports.explain.item import Item
from stockpoint.reports.explain.text import Part, figure
from stockpoint.reports.formats import percent

_DAYS_A_MONTH = 365.25 / 12
_LOGISTIC = math.pi / math.sqrt(3)
_SERVED = {"line_fill_rate": "line", "unit_fill_rate": "unit", "cycle_service_level": "order cycle"}


def demand_rate(own: Row) -> list[Part]:
    lines, size = own["lines_per_month"], own["line_size"]
    daily = figure(lines * size / _DAYS_A_MONTH)
    text = f"{figure(lines)} lines a month × {figure(size)} / {figure(_DAYS_A_MONTH)} = {daily}"
    factors = [
        f"{figure(own[name])} for {cause}"
        for name, cause in (("season_factor", "the season"), ("forecast_factor", "your forecast"))
        if own[name] is not None and abs(own[name] - 1) > 0.005
    ]
    origin = "Recent months count most, and thin histories lean on similar items."
    if factors:
        origin += f" The rate has a factor of {' and '.join(factors)}."
    return [("Demand a day", text), ("", origin)]


def trade_off(item: Item, own: Row) -> list[Part]:
    """What the reorder point serves, and what one more unit would earn and cost."""
    median, power = own["need_median"], _LOGISTIC / own["need_log_sd"]
    point, lot = own["reorder_point"], item.computed["order_quantity"]
    half = 0.5 * (point.is_integer() and lot.is_integer())
    measure = item.settings["service"]["measure"]
    prices = {row["location_id"]: row["price"] for row in item.tables.rows("service_prices")}
    price = prices[site if (site := item.key["location_id"]) in prices else None]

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
        (
            "Service",
            f"{percent(own['expected_service'])}, the mean over the positions of an order cycle",
        ),
        (
            "Price of service",
            f"{item.money.price(price)} of holding cost for one more {_SERVED[measure]} served: "
            "one price for all items, set so that the replayed past keeps the promise",
        ),
    ]
    if point >= 1 and measure != "cycle_service_level":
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
    best = figure(own["best_reorder_point"])
    return [
        *parts,
        ("Best point", f"{best}, before any rule and last month's point"),
    ]
