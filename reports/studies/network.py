"""The page of the network study."""

import json
from functools import cached_property

import numpy as np
import pandas as pd

from stockpoint.project.tables.network import (
    NETWORK_COMPARISON,
    NETWORK_PLACEMENT,
    NETWORK_SAVINGS,
    NETWORK_TARGETS,
    NETWORK_WHAT_IF,
)
from stockpoint.reports.charts import Bar, Colour, bars
from stockpoint.reports.formats import counted, number, percent, short_percent, signed
from stockpoint.reports.page import (
    Block,
    Field,
    KeyFigure,
    Section,
    code,
    key_figures,
    side_by_side,
    small_print,
    table,
)
from stockpoint.reports.studies.common import Study, StudyPage
from stockpoint.reports.studies.network_map import Lane, Site, network_map
from stockpoint.reports.studies.network_what_if import fill_rate, verdict, what_if_blocks

_TITLE = "Network study"
_ALONE, _TOGETHER = "single_echelon", "multi_echelon"
_APPROACHES: dict[str, tuple[str, Colour]] = {
    "current": ("Today's settings", "grey"),
    _ALONE: ("Each site alone", "orange"),
    "low_upstream": ("Low service at the top", "purple"),
    "guaranteed_service": ("Guaranteed service", "green"),
    _TOGETHER: ("All sites together", "blue"),
}
_ON_THE_MAP = {"current": "Today", _ALONE: "Alone", _TOGETHER: "Together"}
_LABELS = {
    "demand_label": "Demand",
    "lead_time_label": "Lead time",
    "demand_cv_label": "Demand variability",
    "lead_time_cv_label": "Lead-time variability",
    "holding_cost_label": "Holding cost",
}
_ITEMS_SHOWN, _PILOT_ITEMS = 15, 5


def network_page(study: Study) -> StudyPage:
    what_if, findings = study.rows(NETWORK_WHAT_IF), _Findings(study)
    if findings.savings.empty:
        lead = what_if_blocks(what_if, study.money)
        return StudyPage(_TITLE, lead, [], verdict(what_if, study.money))
    verdicts = [verdict(what_if, study.money)] if len(what_if) else []
    other_lanes = [f"{verdicts[0]}.", *what_if_blocks(what_if, study.money)] if verdicts else []
    sections = [
        Section("Other lanes", other_lanes),
        Section("Approaches", findings.approaches()),
        Section("Supplying sites", findings.supplying_sites()),
        Section("Items", findings.items()),
        Section("Other targets", findings.targets()),
    ]
    shown = [section for section in sections if section.blocks]
    return StudyPage(_TITLE, findings.lead(), shown, findings.headline(), verdicts)


class _Findings:
    def __init__(self, study: Study) -> None:
        self.study, self.money, self.options = study, study.money, study.settings.network
        self.placement = study.rows(NETWORK_PLACEMENT)
        self.savings = study.rows(NETWORK_SAVINGS).sort_values("saving_rank")
        self.target = short_percent(self.options.unit_fill_rate_target)

    @cached_property
    def totals(self) -> pd.DataFrame:
        """By approach, over all items."""
        comparison, rows = self.study.rows(NETWORK_COMPARISON), {}
        for approach, (label, _) in _APPROACHES.items():
            if len(items := comparison[comparison["approach"] == approach]):
                sites = self.placement[self.placement["approach"] == approach]
                by_site = pd.Series([fill_rate(own) for _, own in sites.groupby("location_id")])
                rows[approach] = {
                    "approach": approach,
                    "label": label,
                    "item_count": len(items),
                    "fill_rate": fill_rate(items),
                    "item_fill_rate": items["unit_fill_rate"].mean(),
                    "worst_site": by_site.min(),
                    "stock_value": items["stock_value"].sum(),
                    "history_fill_rate": fill_rate(items, "history_unit_fill_rate"),
                    "history_stock_value": items["history_stock_value"].sum(min_count=1),
                }
        return pd.DataFrame(rows.values(), list(rows))

    def headline(self) -> str:
        saving = self.savings["stock_saving"].sum()
        return (
            f"Planned together, the sites need {self.money.short(abs(saving))} "
            f"{'less' if saving >= 0 else 'more'} stock for a {self.target} fill rate than each "
            "on its own"
        )

    def lead(self) -> list[Block]:
        money, savings = self.money, self.savings
        together, alone = (dict(self.totals.loc[name]) for name in (_TOGETHER, _ALONE))
        saving = savings["stock_saving"].sum()
        # Items are simulated independently, so their errors add in squares.
        margin = np.linalg.norm(savings["stock_saving_high"] - savings["stock_saving"])
        share = saving / alone["stock_value"] if alone["stock_value"] else None
        figures = key_figures(
            KeyFigure(
                "Stock, planned together",
                money.short(together["stock_value"]),
                f"{money.short(alone['stock_value'])} with each site alone",
            ),
            KeyFigure(
                "Stock saved",
                percent(share, 0),
                f"{money.short(saving)} ± {money.short(float(margin))}",
                "good" if saving > 0 else "bad",
            ),
            KeyFigure(
                "Holding cost saved", money.short(savings["yearly_holding_saving"].sum()), "a year"
            ),
            KeyFigure(
                "Units shipped at once",
                percent(together["fill_rate"]),
                f"target {self.target} for every item at every site",
            ),
        )
        sites = counted(self.placement["location_id"].nunique(), "site")
        scope = f"{counted(len(savings), 'item')} at {sites}, simulated day by day."
        return [f"{scope} {self._against_today()}", figures, self._map()]

    def _against_today(self) -> str:
        if "current" not in self.totals.index:
            return "The inputs hold no current safety stocks to compare with."
        today, saving = dict(self.totals.loc["current"]), self.savings["stock_saving_on_current"]
        known = counted(today["item_count"], "item")
        scope = "" if saving.notna().all() else f", known for {known},"
        return (
            f"Today's settings{scope} ship {percent(today['fill_rate'])} of units at once, and "
            f"{percent(today['worst_site'])} at the worst site. Meeting {self.target} everywhere "
            f"takes {self.money.short(abs(saving.sum()))} "
            f"{'less' if saving.sum() >= 0 else 'more'} stock than they hold."
        )

    def _map(self) -> Block:
        rows = self.placement[self.placement["approach"] == _TOGETHER]
        stock = self.placement.groupby(["location_id", "approach"])["stock_value"].sum()
        sites = []
        for name, own in rows.groupby("location_id"):
            amounts = [
                Bar(label, stock.get((name, approach), 0.0), colour=_APPROACHES[approach][1])
                for approach, label in _ON_THE_MAP.items()
                if approach in self.totals.index
            ]
            served = fill_rate(own)
            service = "no customers" if np.isnan(served) else f"fill rate {percent(served)}"
            sites.append(Site(str(name), f"{counted(len(own), 'item')} · {service}", amounts))
        days = rows.groupby(["source_location_id", "location_id"], dropna=False)["lead_time_days"]
        lanes = [
            Lane(None if pd.isna(source) else source, site, count, counted(round(median), "day"))
            for source, site, count, median in days.agg(["size", "median"]).reset_index().to_numpy()
        ]
        return network_map(sites, lanes, self.money.short, "Mean stock on hand at each site")

    def approaches(self) -> list[Block]:
        options, rows = self.options, self.totals.to_dict("records")
        stock = [
            Bar(row["label"], row["stock_value"], colour=_APPROACHES[row["approach"]][1])
            for row in rows
        ]
        late = [
            bar._replace(value=1 - row["item_fill_rate"])
            for bar, row in zip(stock, rows, strict=True)
        ]
        allowed = short_percent(1 - options.unit_fill_rate_target)
        fields = [
            Field("label", "Approach"),
            Field("approach", "In the tables", is_optional=True),
            Field("item_count", "Items", number, is_optional=True),
            Field("stock_value", "Mean stock", self.money),
            Field("item_fill_rate", "Fill rate, average item", percent),
            Field("fill_rate", "All units", percent),
            Field("worst_site", "Worst site", percent, is_optional=True),
            Field("history_stock_value", "Stock on real orders", self.money, is_optional=True),
            Field("history_fill_rate", "All units, real orders", percent, is_optional=True),
        ]
        return [
            "Every approach faces the same demand and the same late deliveries, none of which it "
            "was tuned on. Less stock is a saving only where each item and site meets the target; "
            "a count of all units hides slow items behind fast ones.",
            side_by_side(
                bars(stock, self.money.short, "Mean stock"),
                bars(late, percent, f"Units late for the average item; the target is {allowed}"),
            ),
            table(fields, rows, is_marked=lambda row: row["approach"] == _TOGETHER),
            small_print(
                f"{options.replications} runs of {number(options.measured_days)} days an item; ± "
                "is a 95% confidence interval. The real orders are those that the demand was "
                "measured on, in their order: they check the model of demand, not the future."
            ),
        ]

    def supplying_sites(self) -> list[Block]:
        rows = []
        for name, own in self.placement.groupby("location_id"):
            if len(targets := own["internal_fill_rate_target"].dropna()):
                seen = own.groupby("approach")["internal_fill_rate"].median()
                low, high = (percent(float(targets.quantile(share)), 0) for share in (0.1, 0.9))
                rows.append(
                    {
                        "site": name,
                        "items": len(targets),
                        "today": seen.get("current"),
                        "alone": seen[_ALONE],
                        "target": targets.median(),
                        "range": f"{low} to {high}",
                    }
                )
        fields = [
            Field("site", "Site"),
            Field("items", "Items", number, is_optional=True),
            Field("today", "Today", percent),
            Field("alone", "Each site alone", percent, is_optional=True),
            Field("target", "New target", percent),
            Field("range", "Eight items in ten", str),
        ]
        return [
            "A supplying site may keep other sites waiting, as their own stock covers the wait. "
            "Measure it on the new target, or it will build the old stock up again.",
            table(fields, rows, "Share of other sites' units shipped at once, for the median item"),
            small_print(
                "Each item's own target is in network_placement.internal_fill_rate_target."
            ),
        ]

    def items(self) -> list[Block]:
        money, savings = self.money, self.savings
        gains = savings[savings["stock_saving"] > 0]
        running = gains["stock_saving"].cumsum()
        most = min(int((running < 0.8 * running.max()).sum()) + 1, len(gains))
        losers = int((savings["stock_saving_high"] < 0).sum())
        text = f"The first {number(most)} of {counted(len(savings), 'item')} give 80% of the gains."
        text = text if most else "No item gains."
        if losers:
            text += (
                f" For {number(losers)}, planning together takes more stock. That is mostly where "
                "the formula for a site alone falls short of the target."
            )
        top = savings.head(_ITEMS_SHOWN)
        fields = [
            Field("saving_rank", "Rank"),
            Field("item_id", "Item"),
            Field("stock_saving", "Stock saved", money),
            Field("margin", "±", money),
            Field("saving_share", "Share", lambda share: percent(share, 0)),
            *(Field(name, heading, str, is_optional=True) for name, heading in _LABELS.items()),
        ]
        shown = top.assign(margin=top["stock_saving_high"] - top["stock_saving"])
        return [
            text,
            table(
                fields, shown.to_dict("records"), "The largest savings; all are in network_savings"
            ),
            side_by_side(self._by_label(), self._pilot(gains)),
        ]

    def _by_label(self) -> Block:
        rows = [
            {"high": None, "low": None, "label": heading}
            | self.savings.groupby(name)["saving_share"].median().to_dict()
            for name, heading in _LABELS.items()
        ]
        fields = [
            Field("label", "Where"),
            Field("high", "is high", percent),
            Field("low", "is low", percent),
        ]
        return table(fields, rows, "Stock saved on the median item")

    def _pilot(self, gains: pd.DataFrame) -> list[Block]:
        if gains.empty:
            return []
        own = (
            "for service.target over all items. Its reorder points therefore differ from this "
            f"study's, which meet {self.target} for every item at every site."
        )
        if self.study.settings.policy.approach == "optimised":
            return [small_print(f"Your monthly plan already sets an item's sites together, {own}")]
        pilots = json.dumps(list(gains["item_id"].head(_PILOT_ITEMS)), ensure_ascii=False)
        return [
            small_print(
                f"The approach optimised sets an item's sites together, {own} To take them for the "
                "first items, add this to stockpoint.toml:"
            ),
            code(f"[network]\nfollow = true\npilot_items = {pilots}"),
        ]

    def targets(self) -> list[Block]:
        money, own = self.money, self.options.unit_fill_rate_target
        columns = ["stock_value", "yearly_holding_cost"]
        totals = self.study.rows(NETWORK_TARGETS).groupby("unit_fill_rate_target")[columns].sum()
        if len(totals) == 1:
            return []
        extra = totals["yearly_holding_cost"] - totals["yearly_holding_cost"][own]
        rows = [
            Bar(short_percent(target), stock, "the target")
            if target == own
            else Bar(short_percent(target), stock, f"{signed(money.short(cost))} a year", "sky")
            for target, stock, cost in zip(totals.index, totals["stock_value"], extra, strict=True)
        ]
        return [bars(rows, money.short, "Mean stock by fill rate, with the change in holding cost")]
