"""The sums behind a reorder point, a lot, and the stock that they lead to."""

import json
import math
from statistics import NormalDist

from stockpoint.methods.core.arrays import DAYS_A_YEAR
from stockpoint.methods.inventory.lot_sizes import SHELF_LIFE_SHARE
from stockpoint.reports.cycle_tables import Row
from stockpoint.reports.explain import optimised
from stockpoint.reports.explain.item import Item
from stockpoint.reports.explain.text import Part, Step, columns, figure
from stockpoint.reports.formats import day_name, number, percent, short_percent, signed

# These cover the lead time alone when the review is daily.
_WITHOUT_FIRST_REVIEW_DAY = ("SB", "fill_rate", "none")
_BY_NORMAL_FORMULA = ("normal", "SB9")
_FORMULAS = {
    "SB1": "forecast a day × safety days",
    "SB5": "forecast a day × safety days + k × monthly error × √(days / 30.44)",
    "SB8": "k × deviation between two orders + daily forecast error × days",
    "SBA": "k × daily deviation × √days",
    "SBB": "quantity / order lines",
}


def _days(item: Item, figures: Row) -> tuple[float, str]:
    """The days that the method covers, and their sum."""
    lead_time, review = figures["lead_time_days"], figures["review_days"]
    review -= figures["method"].startswith(_WITHOUT_FIRST_REVIEW_DAY)
    days = lead_time + review
    is_own = figures["method"] == "optimised"
    if wait := is_own and item.row("optimised_workings")["wait_days"]:
        return days + wait, (
            f"{figure(lead_time)} lead time + {figure(wait)} waiting for the source + "
            f"{figure(review)} until a review = {figure(days + wait)}"
        )
    if not review:
        return days, f"{figure(days)}, the lead time"
    return days, f"{figure(lead_time)} lead time + {figure(review)} until a review = {figure(days)}"


def _deviations(item: Item) -> tuple[float, float]:
    """Of demand over those days: the part from demand itself, and that from the lead time."""
    days, plan = _days(item, item.computed)[0], item.plan
    rate = plan["expected_demand"] / days if days else 0
    from_supply = min(rate * item.statistics["lead_time_sd_days"], plan["expected_demand_sd"])
    return math.sqrt(plan["expected_demand_sd"] ** 2 - from_supply**2), from_supply


def reorder_point(item: Item) -> Step:
    figures = item.computed
    parts: list[Part] = [figures["reason"], [""]]
    if figures["protection_mean"]:
        parts += _demand_model(item, figures)
    if formula := _FORMULAS.get(figures["method"]):
        if "k ×" in formula and 0 < figures["service_target"] < 1:
            formula += f", with k of {figure(NormalDist().inv_cdf(figures['service_target']))}"
        parts.append(("Its formula", formula))
    point, safety = figures["reorder_point"], figures["safety_stock"]
    parts.append(("Reorder point", f"{figure(point)}, of which {figure(safety)} is safety stock"))
    if figures["method"] == "optimised" and safety > 0 and figures["protection_mean"]:
        parts.append(_beyond_lead_time(item, figures))
    how = ", ".join(dict.fromkeys([figures["approach"], figures["method"]]))
    return Step(f"The reorder point ({how})", parts)


def _beyond_lead_time(item: Item, figures: Row) -> Part:
    days = _days(item, figures)[0]
    rate, until_arrival = figures["protection_mean"] / days, days - figures["review_days"]
    point = figures["reorder_point"]
    left = point - until_arrival * rate
    if not -1e-3 < figures["safety_stock"] - left <= 1:  # an override nearby has changed the wait
        return ""
    return "Safety stock", (
        f"what is left when an order arrives: {figure(point)} − {figure(until_arrival)} days × "
        f"{figure(rate)} = {figure(left)}, rounded up"
    )


def _demand_model(item: Item, figures: Row) -> list[Part]:
    mean, sd = figures["protection_mean"], figures["protection_sd"]
    (days, days_sum), (from_demand, from_supply) = _days(item, figures), _deviations(item)
    rate = mean / days
    own = item.row("optimised_workings") if figures["method"] == "optimised" else {}
    parts: list[Part] = [
        *(optimised.demand_rate(own) if own else []),
        ("Days to cover", days_sum),
        ("Demand to cover", f"{figure(days)} days × {figure(rate)} a day = {figure(mean)}"),
    ]
    if not own and not math.isclose(rate, item.statistics["mean_daily_demand"], rel_tol=1e-3):
        parts.append(("", "The method's own rate, which favours recent or forecast demand."))
    if not sd:
        return parts
    daily = figure(from_demand / math.sqrt(days))
    spread = f"√({figure(days)} × {daily}²)"
    if from_supply:
        spread = f"{spread[:-1]} + ({figure(rate)} × {figure(from_supply / rate)} days)²)"
    parts.append(("Its deviation", f"{spread} = {figure(sd)}"))
    if own:
        return [*parts, *optimised.trade_off(item, own)]
    if figures["distribution"]:
        named = json.loads(figures["distribution_parameters"] or "{}").items()
        shown = [f"{name} {figure(value)}".replace("_", " ") for name, value in named]
        parts.append(
            ("Distribution", ", ".join([figures["distribution"].replace("_", " "), *shown]))
        )
    safety, level = figures["safety_stock"], figures["service_target"]
    if figures["method"] in _BY_NORMAL_FORMULA and 0.5 < level < 1:
        factor = NormalDist().inv_cdf(level)
        text = (
            f"{figure(factor)} (the normal factor for {short_percent(level)}) × {figure(sd)} = "
            f"{figure(factor * sd)}, set to {figure(safety)}"
        )
    else:
        text = f"{figure(safety)}, which is {number(safety / sd, 2)} deviations"
    return [*parts, ("Safety stock", text)]


def override(item: Item) -> Step | None:
    own = item.override
    if not own:
        return None
    rows = [
        [label, shown(own[f"computed_{name}"]), shown(own[name])]
        for label, name, shown in (
            ("Safety stock", "safety_stock", figure),
            ("Reorder point", "reorder_point", figure),
            ("Service expected", "service", percent),
        )
    ]
    end = f"It ends on {day_name(own['valid_to'])}." if own["valid_to"] else "It has no end date."
    added, cost = (signed(item.money(own[n])) for n in ("added_stock_value", "added_yearly_cost"))
    parts: list[Part] = [
        item.recommended["reason"],
        columns(["", "Computed", "Override"], rows),
        f"That is {added} of stock and {cost} a year to hold it. {end}",
    ]
    return Step("The planner's override, which wins", parts)


def lot(item: Item) -> Step:
    master, costs, limits = item.master, item.settings["costs"], item.settings["lots"]
    result = figure(item.recommended["order_quantity"])
    if master["fixed_lot_size"]:
        return Step("The lot", [f"The item has a fixed lot size of {result}."])
    cost, planned = master["unit_cost"], item.row("forecast_workings")
    daily = planned["lot_daily_demand"] if planned else item.statistics["mean_daily_demand"]
    yearly, holding = daily * DAYS_A_YEAR, costs["holding_rate"]
    economic = math.sqrt(2 * costs["order_cost"] * yearly / (holding * cost))
    formula = (
        f"√(2 × {figure(costs['order_cost'])} an order × {figure(yearly)} a year / "
        f"({figure(holding)} holding × {figure(cost)}))"
    )
    if waiting := costs["backorder_rate"]:
        economic *= math.sqrt((holding + waiting) / waiting)
        formula += f" × √({figure(holding + waiting)} / {figure(waiting)}) for backorders"
    days = min(7 * limits["max_weeks"], SHELF_LIFE_SHARE * (master["shelf_life_days"] or math.inf))
    longest = f"{figure(limits['max_weeks'])} weeks × 7"
    if days < 7 * limits["max_weeks"]:
        longest = f"half the shelf life, {figure(days)} days"
    most, by_value = daily * days, limits["min_order_value"] / cost
    moq, pack = master["min_order_quantity"] or 0, master["rounding_quantity"]
    wanted, least = min(economic, most), max(moq, by_value)

    def leads_to_lot(quantity: float) -> bool:
        return bool(-1e-6 <= item.recommended["order_quantity"] - quantity <= (pack or 1) + 1e-6)

    rounded = f"rounded up to packs of {figure(pack)}" if pack and pack != 1 else "rounded up"
    if leads_to_lot(max(wanted, least)):
        outcome = f"{figure(max(wanted, least))} {rounded} = {result}"
    elif leads_to_lot(least):
        outcome = f"the method orders the least possible: {figure(least)} {rounded} = {result}"
    else:
        outcome = f"{result}, for a price break that pays, or by the method's own lot rule"
    parts: list[Part] = [
        ("Economic lot", f"{formula} = {figure(economic)}"),
        ("At most", f"{longest} × {figure(daily)} = {figure(most)}"),
        (
            "At least",
            f"the minimum quantity of {figure(moq)}, and " * bool(moq)
            + f"an order worth {figure(limits['min_order_value'])}, which is {figure(by_value)}",
        ),
        ("Lot", outcome),
    ]
    return Step("The lot", parts)


def stock(item: Item) -> Step:
    title, total, figures = "What the stock is for", item.plan["expected_stock"], item.recommended
    if not total:
        return Step(title, ["No stock is held."])
    from_demand, from_supply = _deviations(item)
    safety, sd = item.computed["safety_stock"], math.hypot(from_demand, from_supply)
    for_demand = safety * from_demand / sd if from_supply else safety
    shares = {
        "Uncertain demand": (
            for_demand,
            f"{figure(safety)} × {figure(from_demand)} / {figure(sd)}, with a certain lead time"
            if from_supply
            else "the safety stock",
        ),
        "Uncertain lead time": (safety - for_demand, "the rest of the safety stock"),
        "Override": (figures["safety_stock"] - safety, "beyond the computed safety stock"),
        "Lot size": (figures["order_quantity"] / 2, "half a lot"),
    }
    shares = {name: part for name, part in shares.items() if abs(part[0]) > total / 1000}
    rest = total - sum(quantity for quantity, _ in shares.values())
    shares["Timing"] = rest, "review, backorders and rounding"
    shares["Mean stock"] = total, ""
    shown = {name: part for name, part in shares.items() if abs(part[0]) > 1e-6}
    cost = item.master["unit_cost"]
    rows = [[name, figure(own), item.money(own * cost)] for name, (own, _) in shown.items()]
    notes = ["", *(note for _, note in shown.values())]
    lines = columns(["", "Units", "Value"], rows)
    parts: list[Part] = [[f"{line}   {note}" for line, note in zip(lines, notes, strict=True)]]
    if for_demand > 0 and figures["lead_time_days"] > 1:
        days, lead_time = _days(item, item.computed)[0], figures["lead_time_days"]
        saved = for_demand * (1 - math.sqrt(1 - lead_time / 2 / days))
        parts.append(
            f"The first grows with the root of the days to cover: half the lead time would save "
            f"about {number(saved)} units, or {item.money(saved * cost)}."
        )
    return Step(title, parts)
