"""The page of the study `class-sizes`."""

import pandas as pd
from markupsafe import Markup

from stockpoint.project.tables.studies import CLASS_SIZES
from stockpoint.reports.charts import Axis, Series, plot
from stockpoint.reports.formats import Money, number, percent, short_percent, words
from stockpoint.reports.page import (
    Block,
    KeyFigure,
    Section,
    code,
    key_figures,
    note,
    side_by_side,
)
from stockpoint.reports.studies.common import Study, StudyPage, more_or_less

_METHOD = (
    "Each set of boundaries gets its best class service levels, and is replayed on the order lines "
    "of the past months. The choice is made in hindsight, so a gain of a few percent may not last."
)
_NOISE = 0.01


def advice(best: "pd.Series[float]", money: Money) -> str:
    """What to do with the settings of this row of `class_sizes`."""
    return (
        "To use the best, put these keys into stockpoint.toml, each under its section and in place "
        "of any that it has. They switch the approach to segmented, which holds "
        f"{money(best['stock_value'])} with them. Compare that with your back-test first, as "
        "optimised mostly needs much less."
    )


def _finding(current: "pd.Series[float]", best: "pd.Series[float]") -> str:
    """The result in one sentence, from two rows of `class_sizes`."""
    target = short_percent(best["target"])
    if not best["is_target_met"]:
        return f"No class sizes or service levels reach {target} with this technique"
    if not current["is_target_met"]:
        return f"Other class sizes reach {target}, which the present ones do not"
    if best["stock_value"] >= (1 - _NOISE) * current["stock_value"]:
        return f"The present class sizes are as good as any for {target}"
    change = more_or_less(best["stock_value"] / current["stock_value"])
    return f"Other class sizes reach {target} with {change} stock"


def class_sizes_page(study: Study) -> StudyPage:
    trials = study.rows(CLASS_SIZES)
    current, best = (trials[trials["kind"] == kind].iloc[0] for kind in ("current", "best"))
    measure = words(study.measure).lower()
    figures = [
        KeyFigure(
            label,
            study.money.short(row["stock_value"]),
            f"mean stock at their best service levels; {measure} {percent(row[study.measure])}",
        )
        for label, row in (("Present class sizes", current), ("Best class sizes", best))
    ]
    lead: list[Block] = [f"Technique: {words(best['technique'])}. {_METHOD}", key_figures(*figures)]
    if not best["is_target_met"]:
        lead.append(note("The settings below give the most service that this technique can."))
    moved = trials[trials["kind"] == "moved"].groupby(["setting", "class_name"], sort=False)
    charts = [_profile(study, rows, best["settings"]) for _, rows in moved]
    sections = [Section("Settings", [advice(best, study.money), code(best["settings"])])]
    if charts:
        pairs = [side_by_side(*charts[at : at + 2]) for at in range(0, len(charts), 2)]
        sections.insert(0, Section("Each boundary", ["The others stay at their best.", *pairs]))
    return StudyPage("Class sizes", lead, sections, _finding(current, best))


def _profile(study: Study, rows: pd.DataFrame, best_settings: str) -> Markup:
    setting, name = rows["setting"].iloc[0], rows["class_name"].iloc[0]
    met, best = rows[rows["is_target_met"]], rows[rows["settings"] == best_settings]
    missed = rows[~rows["is_target_met"]]
    series = [
        Series(
            "Reaches the target" if len(missed) else "",
            met["boundary"],
            met["stock_value"],
            colour="blue",
        ),
        Series("", met["boundary"], met["stock_value"], "dots", "blue"),
        Series("best", best["boundary"], best["stock_value"], "points", "green"),
    ]
    if len(missed):
        series.append(Series("Misses it", missed["boundary"], missed["stock_value"], "dots", "red"))
    across = Axis(setting, short_percent if setting.endswith("shares") else number)
    return plot(series, across, Axis("Mean stock", study.money.short), f"End of class {name}", 220)
