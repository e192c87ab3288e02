"""How an item's demand plan is built."""

from stockpoint.reports.explain.item import Item
from stockpoint.reports.explain.text import Part, Step, columns, figure
from stockpoint.reports.formats import percent

_MONTHS_SHOWN = 4
_BUILT_FROM = {
    "baseline_quantity": "Baseline",
    "promotion_quantity": "Promotions",
    "user_quantity": "Yours",
}


def demand_plan(item: Item) -> Step | None:
    """None for a cycle of a release that had no demand plan."""
    if not (own := item.row("forecast_workings")):
        return None
    months = sorted(item.tables.rows("demand_forecasts", **item.key), key=lambda row: row["period"])
    months = months[:_MONTHS_SHOWN]
    shown = {
        name: label
        for name, label in _BUILT_FROM.items()
        if any(row[name] or row["source"] == "user" for row in months)
    }
    rows = [
        [
            f"{row['period']:%b %Y}",
            *("" if row[name] is None else figure(row[name]) for name in shown),
            figure(row["quantity"]),
            f"{figure(row['quantity_low'])} to {figure(row['quantity_high'])}",
        ]
        for row in months
    ]
    models = [
        f"{row['model']} for {percent(row['weight'], 0)}"
        for row in item.tables.rows("forecast_models")
        if row["weight"]
    ]
    origin = f"In the baseline, the company's past errors weigh the models: {' and '.join(models)}."
    if own["own_weight"] > 0.5:
        origin = "The item's own history is regular enough to go by, whatever other items do."
    parts: list[Part] = [
        columns(["", *shown.values(), "Plan", "In 8 months of 10"], rows),
        origin + own["reason"],
        *dict.fromkeys(row["reason"] for row in months if row["reason"]),
        (
            "To cover",
            f"{figure(own['daily_demand'])} a day, while this month's orders are on their way",
        ),
    ]
    return Step("The demand plan", parts)
