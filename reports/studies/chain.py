"""The chain study's page."""

import numpy as np
import pandas as pd
from markupsafe import Markup

from stockpoint.methods.network.guaranteed_service.branch_and_bound import PROVEN_GAP
from stockpoint.project.tables.bom import (
    CHAIN_COMPARISON,
    CHAIN_LINKS,
    CHAIN_PLACEMENT,
    CHAIN_PROMISES,
    STRATEGIES,
)
from stockpoint.reports.charts import Axis, Bar, Series, bars, plot
from stockpoint.reports.formats import Money, counted, number, percent, words
from stockpoint.reports.page import (
    Block,
    Field,
    KeyFigure,
    Section,
    key_figures,
    side_by_side,
    small_print,
    table,
)
from stockpoint.reports.studies.chain_map import MOST_CARD_LEVELS, chain_map, fits_cards
from stockpoint.reports.studies.common import Study, StudyPage, more_or_less

_RULES = {
    "optimal": "The best placement",
    "every_stage": "Every stage covers its own lead time",
    "end_stages": "Only stages with customers hold stock",
}
_OPEN_UP_TO, _MOST_LISTED = 30, 2_000
_INPUTS_SHOWN, _CARDS_A_LEVEL = 5, 8


def chain_page(study: Study) -> StudyPage:
    stages, arcs = _chain(study)
    money, rules = study.money, study.rows(CHAIN_COMPARISON).set_index("placement")
    value, usual = rules["safety_stock_value"][["optimal", "every_stage"]]
    gap, stocked = stages["optimality_gap"].max(), int(stages["is_stocked"].sum())
    headline = f"Hold safety stock at {number(stocked)} of {counted(len(stages), 'stage')}"
    if value < 0.995 * usual:
        headline += f", for {more_or_less(value / usual)} than with stock at every stage"
    made = stages[stages["strategy"].str.startswith("make")]
    proof = "proven to be the least possible"
    if gap > 2 * PROVEN_GAP:
        proof = f"no placement saves more than {percent(np.ceil(gap * 1e4) / 1e4, 2)} of it"
    figures = key_figures(
        KeyFigure("Safety stock", money.short(value), proof),
        KeyFigure("Stock points", number(stocked), f"of {counted(len(stages), 'stage')}"),
        KeyFigure("Make to stock", number(made["is_stocked"].sum()), "items"),
        KeyFigure("Make to order", number((~made["is_stocked"]).sum()), "items"),
    )
    sections = [
        Section("Stock or order", _strategies(stages, money)),
        Section("Delivery time", _promises(study.rows(CHAIN_PROMISES), stages, money)),
        Section("Method", _method(rules, money)),
    ]
    lead = [figures, *_maps(stages, arcs, money)]
    return StudyPage("Chain study", lead, sections, headline)


def _chain(study: Study) -> tuple[pd.DataFrame, pd.DataFrame]:
    key = ["item_id", "location_id"]
    stages = study.rows(CHAIN_PLACEMENT).sort_values(key, ignore_index=True)
    stages["is_stocked"] = stages["covered_days"] > 0
    stages["name"] = stages["item_id"]
    if stages["location_id"].nunique() > 1:
        stages["name"] += " · " + stages["location_id"]
    links, keys = study.rows(CHAIN_LINKS), pd.MultiIndex.from_frame(stages[key])
    source, destination = (
        keys.get_indexer(pd.MultiIndex.from_frame(links[[end + name for name in key]]))
        for end in ("source_", "")
    )
    arcs = links[["quantity_per"]].assign(source=source, destination=destination)
    return stages, arcs.sort_values(["source", "destination"])


def _maps(stages: pd.DataFrame, arcs: pd.DataFrame, money: Money) -> list[Block]:
    whole = chain_map(stages, arcs, money, "Where the stock is held")
    if fits_cards(stages):
        return [whole]
    ends = stages.dropna(subset="max_service_days")
    product: int = ends.index[int((ends["mean_daily_demand"] * ends["unit_cost"]).argmax())]
    inputs = arcs.join(stages[["safety_stock_value", "unit_cost"]], on="source")
    inputs = inputs.sort_values(["safety_stock_value", "unit_cost"], ascending=False, kind="stable")
    shown = newest = pd.Index([product])
    for _ in range(MOST_CARD_LEVELS - 1):
        largest = (
            inputs[inputs["destination"].isin(newest)].groupby("destination").head(_INPUTS_SHOWN)
        )
        newest = pd.Index(largest["source"].unique()[:_CARDS_A_LEVEL]).difference(shown)
        shown = shown.union(newest)
    title = f"The main inputs of {stages['name'][product]}, the product with the most turnover"
    return [whole, chain_map(stages.loc[shown], arcs, money, title)]


def _strategies(stages: pd.DataFrame, money: Money) -> list[Block]:
    fields = [
        Field("name", "Item"),
        *[Field("description", "Description", is_optional=True)]
        * bool(stages["description"].notna().any()),
        Field("inbound_service_days", "Waits, days", number, is_optional=True),
        Field("lead_time_days", "Takes, days", number, is_optional=True),
        Field("outbound_service_days", "Delivers in, days", number),
        Field("max_service_days", "Promised, days", number, is_optional=True),
        Field("safety_stock", "Safety stock", number),
        Field("safety_stock_value", "Value", money),
    ]
    blocks: list[Block] = [
        "A stage waits for its slowest input and then takes its own lead time. If it must deliver "
        "sooner than that, its safety stock covers the difference. Otherwise it works to order."
    ]
    by_value = stages.sort_values("safety_stock_value", ascending=False, kind="stable")
    for strategy in sorted(STRATEGIES, key=lambda name: not name.startswith("make")):
        rows = by_value[by_value["strategy"] == strategy]
        if rows.empty:
            continue
        title = f"{words(strategy)}: {counted(len(rows), 'item')}"
        if held := rows["safety_stock_value"].sum():
            title += f", {money(held)}"
        if len(rows) > _MOST_LISTED:
            title += f" (the first {number(_MOST_LISTED)}; the table chain_placement has all)"
        listed = table(fields, rows.head(_MOST_LISTED).to_dict("records"))
        is_open = Markup(" open") * (len(rows) <= _OPEN_UP_TO)
        details = Markup("<details{}><summary><b>{}</b></summary>{}</details>")
        blocks.append(details.format(is_open, title, listed))
    return blocks


def _promises(promises: pd.DataFrame, stages: pd.DataFrame, money: Money) -> list[Block]:
    promises = promises.sort_values("promised_days")
    days, value = promises["promised_days"], promises["safety_stock_value"]
    ends = stages.dropna(subset="max_service_days")
    turnover = ends["mean_daily_demand"] * ends["unit_cost"]
    now = np.average(ends["max_service_days"], weights=turnover if turnover.any() else None)
    label = "Today's promise" if ends["max_service_days"].nunique() == 1 else "Today's mean promise"
    chart = plot(
        [
            Series("", days, value, colour="blue"),
            Series("", days, value, "dots", "blue"),
            Series(label, [now], [stages["safety_stock_value"].sum()], "points", "orange"),
        ],
        Axis("Days promised to every customer", include=[0]),
        Axis("Safety stock", money.short, include=[0]),
        "Stock against the promised delivery time",
        height_px=320,
    )
    fields = [
        Field("promised_days", "Promise, days", number),
        Field("safety_stock_value", "Safety stock", money),
        Field("lower_bound", "Proven least", money, is_optional=True),
        Field("stocked_stages", "Stock points", number),
    ]
    text = (
        "A longer promise lets the last stages work to order, and moves stock back to where it is "
        f"cheaper and shared. From {counted(days.iloc[-1], 'day')} on, the chain needs none."
    )
    return [text, side_by_side(chart, table(fields, promises.to_dict("records")))]


def _method(rules: pd.DataFrame, money: Money) -> list[Block]:
    rows = [
        Bar(
            label,
            rules["safety_stock_value"][name],
            counted(rules["stocked_stages"][name], "stock point"),
            "blue" if name == "optimal" else "grey",
        )
        for name, label in _RULES.items()
    ]
    return [
        bars(rows, money, "Safety stock for the same promises"),
        small_print(
            "This is the guaranteed-service model. Each stage holds k·σ·√(days covered), where k "
            "comes from its customers' service level and their variances add up. It assumes that "
            "lead times hold, that capacity suffices, and that demand beyond k deviations is met "
            "by expediting. Lots and work in progress are not counted. The study does not change "
            "the monthly recommendations."
        ),
    ]
