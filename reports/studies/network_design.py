"""The page of the lean and agile design study."""

from collections.abc import Hashable, Mapping
from typing import Any

import pandas as pd

from stockpoint.project.tables.network import (
    DESIGN_ASSIGNMENTS,
    DESIGN_COMPARISON,
    DESIGN_FACTORY_MODES,
    DESIGN_SENSITIVITY,
)
from stockpoint.reports.charts import Axis, Bar, Colour, Series, bars, plot
from stockpoint.reports.formats import Money, counted, number, percent, short_percent, signed, words
from stockpoint.reports.page import (
    Block,
    Field,
    KeyFigure,
    Section,
    key_figures,
    note,
    small_print,
    table,
)
from stockpoint.reports.studies.common import Study, StudyPage

_BEST = "joint_optimum"
_NAMES = {
    _BEST: "Joint optimum",
    "network_first": "Network first, stock after",
    "all_lean": "All lean",
    "all_agile": "All agile",
    "volume_rule": "Largest products lean",
}
_MODE_COLOURS: dict[str, Colour] = {"lean": "blue", "agile": "orange"}
_TYPE_COLOURS: dict[str, Colour] = {"I": "grey", "II": "sky", "III": "blue"}
_MOST_DOTS = 8000
_NOTABLE_GAP = 2e-4


def design_page(study: Study) -> StudyPage:
    products, money = study.rows(DESIGN_ASSIGNMENTS), study.money
    designs = study.rows(DESIGN_COMPARISON).sort_values(["yearly_cost", "design"])
    designs["label"] = [_name(row) for row in designs.to_dict("records")]
    changes = study.rows(DESIGN_SENSITIVITY)
    sections = [
        Section("Factories", _factories(study.rows(DESIGN_FACTORY_MODES))),
        Section("Other designs", _designs(designs, money)),
        Section("If costs change", _sensitivity(changes, money)),
    ]
    lead = [*_lead(designs, money), _gap(designs, changes), *_cloud(products)]
    return StudyPage("Design study", lead, sections, _headline(products, designs, money))


def _name(design: Mapping[Hashable, Any]) -> str:
    steady = f"Largest lean, up to a CV of {number(design['lean_up_to_cv'])}"
    return _NAMES.get(design["design"], steady)


def _best(designs: pd.DataFrame) -> Mapping[Hashable, Any]:
    return designs[designs["design"] == _BEST].to_dict("records")[0]


def _saving_on(designs: pd.DataFrame, design_type: str) -> float:
    """Against the cheapest design of the type; NaN if none is feasible."""
    rivals = designs["yearly_cost"][designs["design_type"] == design_type]
    return float(rivals.min() - _best(designs)["yearly_cost"])


def _headline(products: pd.DataFrame, designs: pd.DataFrame, money: Money) -> str:
    lean = int((products["mode"] == "lean").sum())
    if lean in (0, len(products)):
        return f"The cheapest design makes every product {'lean' if lean else 'agile'}"
    split = f"{counted(lean, 'product')} lean and {number(len(products) - lean)} agile"
    if (saving := _saving_on(designs, "I")) > 0:
        return f"Making {split} saves {money.short(saving)} a year against a single mode"
    return f"The cheapest design makes {split}"


def _lead(designs: pd.DataFrame, money: Money) -> list[Block]:
    best = _best(designs)
    return [
        "A lean factory makes units cheaply, in costly lots and slowly. An agile one changes over "
        "cheaply and delivers fast. Each factory's mode, and each product's factory, centre and "
        "safety stock, are chosen together.",
        key_figures(
            KeyFigure(
                "Yearly cost", money.short(best["yearly_cost"]), "making, transport and stock"
            ),
            KeyFigure("Saved against one mode", money.short(_saving_on(designs, "I")), "a year"),
            KeyFigure(
                "Saved against the best rule", money.short(_saving_on(designs, "II")), "a year"
            ),
            KeyFigure(
                "Agile products",
                percent(best["agile_share"], 0),
                f"{percent(best['agile_volume_share'], 0)} of the volume",
            ),
        ),
    ]


def _gap(*solved: pd.DataFrame) -> Block:
    gap = max(frame["optimality_gap"].max() for frame in solved)
    text = (
        f"The time ran out before every design was proven best: one could be {percent(gap, 2)} "
        "cheaper. Raise network.design.time_limit_seconds to close the gap."
    )
    return note(text) if gap > _NOTABLE_GAP else ""


def _cloud(products: pd.DataFrame) -> list[Block]:
    step = -(-len(products) // _MOST_DOTS)
    shown = products.sort_values(["mean_monthly_demand", "item_id", "market_id"])[::step]
    series = [
        Series(
            words(mode),
            own["mean_monthly_demand"],
            own["demand_cv"],
            "dots",
            colour,
            list(own["item_id"] + " in " + own["market_id"] + ", from " + own["factory_id"]),
        )
        for mode, colour in _MODE_COLOURS.items()
        if len(own := shown[shown["mode"] == mode])
    ]
    chart = plot(
        series,
        Axis("Mean monthly demand, units", is_log=True),
        Axis("Variability of monthly demand (CV)", number, include=[0]),
        "Each product in each market, by volume and variability",
        height_px=340,
    )
    return [chart, small_print(f"One product in {step} is drawn.") if step > 1 else ""]


def _factories(rows: pd.DataFrame) -> list[Block]:
    load = rows["monthly_volume"] / rows["monthly_capacity"]
    fields = [
        Field("factory_id", "Factory"),
        Field("mode", "Mode"),
        Field("product_count", "Products", number),
        Field("monthly_volume", "Units a month", number),
        *([Field("load", "Capacity used", percent)] if load.notna().any() else []),
    ]
    return [
        table(fields, rows.assign(load=load, mode=rows["mode"].fillna("idle")).to_dict("records")),
        small_print("Each product's route and safety stocks are in design_assignments."),
    ]


def _designs(designs: pd.DataFrame, money: Money) -> list[Block]:
    least, feasible = _best(designs)["yearly_cost"], designs.dropna(subset="yearly_cost")
    extra = [
        Bar(
            row["label"],
            row["yearly_cost"] - least,
            f"Type {row['design_type']}",
            _TYPE_COLOURS[row["design_type"]],
            text=f"{signed(money.short(row['yearly_cost'] - least))} "
            f"({percent(row['extra_cost_share'])})",
        )
        for row in feasible.to_dict("records")
        if row["design"] != _BEST
    ]
    fields = [
        Field("label", "Design"),
        Field("design_type", "Type"),
        Field("agile_share", "Agile products", percent, is_optional=True),
        Field("yearly_making_cost", "Making", money, is_optional=True),
        Field("yearly_transport_cost", "Transport", money, is_optional=True),
        Field("yearly_stock_cost", "Safety stock", money, is_optional=True),
        Field("yearly_cost", "Yearly cost", money),
    ]
    return [
        "Type I runs every factory in one mode. Type II makes products lean by a rule on volume "
        "and variability, and then finds the best network. Type III lets cost choose the modes.",
        bars(extra, money.short, "Yearly cost above the joint optimum"),
        table(fields, designs.to_dict("records"), is_marked=lambda row: row["design"] == _BEST),
        small_print("A dash: the legs or capacities allow no such design.")
        if len(feasible) < len(designs)
        else "",
    ]


def _sensitivity(rows: pd.DataFrame, money: Money) -> list[Block]:
    base = rows["yearly_cost"][rows["factor"] == 1].iloc[0]
    changed = rows[rows["factor"] != 1]
    shown = changed.assign(
        cost=changed["parameter"].map(words), extra=changed["yearly_cost"] - base
    )
    fields = [
        Field("cost", "Cost"),
        Field("factor", "Changed by", lambda factor: signed(short_percent(factor - 1))),
        Field("switched_count", "Products that switch mode", number),
        Field("agile_share", "Agile products", percent, is_optional=True),
        Field("agile_volume_share", "Agile volume", percent, is_optional=True),
        Field("extra", "Yearly cost", lambda amount: signed(money.short(amount))),
    ]
    most = shown["switched_count"].max()
    return [
        "The best design again, with one cost changed at a time. Where many products switch, check "
        "that cost before deciding.",
        table(
            fields,
            shown.to_dict("records"),
            is_marked=lambda row: row["switched_count"] == most > 0,
        ),
    ]
