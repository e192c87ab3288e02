"""The page of the study `techniques`."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from markupsafe import Markup

from stockpoint.methods.segmentation.techniques import TECHNIQUES
from stockpoint.methods.studies.class_levels import class_names
from stockpoint.project.tables.studies import (
    TECHNIQUE_COMPARISON,
    TECHNIQUE_LEVELS,
    TECHNIQUE_RANKING,
)
from stockpoint.reports.charts import Axis, Bar, Colour, Series, bars, plot
from stockpoint.reports.formats import percent, short_percent, signed, words
from stockpoint.reports.page import Block, Field, Section, note, small_print, table
from stockpoint.reports.studies.common import Study, StudyPage, more_or_less

_REFERENCES: dict[str, Colour] = {"no_segmentation": "grey", "optimised": "green", "current": "red"}
_COLOURS: tuple[Colour, ...] = ("blue", "orange", "purple", "ochre")
_METHOD = (
    "Each past month is classified and planned from what was known before it, and then meets its "
    "real order lines. The classes' service levels are the best in hindsight, which flatters the "
    "techniques. Optimised and Current get no such help, so they need not land on the target."
)


def skipped_note(technique: str, needs: str) -> str:
    return f"Skipped {technique}: it needs {needs}, which the items input does not give."


def techniques_page(study: Study) -> StudyPage:
    ranking = study.rows(TECHNIQUE_RANKING).sort_values(["stock_ratio", "technique"])
    curves = study.rows(TECHNIQUE_COMPARISON).sort_values(["technique", "target"])
    ranked = ranking[ranking["stock_ratio"].notna()]
    run = ranking.loc[ranking["skipped_for"].isna(), "technique"].tolist()
    techniques = [name for name in run if name not in _REFERENCES]
    skipped = ranking[ranking["skipped_for"].notna()]
    lead: list[Block] = [
        _METHOD,
        _curves(study, curves, techniques[:2], "Stock against service", 380),
        *map(note, map(skipped_note, skipped["technique"], skipped["skipped_for"])),
    ]
    groups = [
        techniques[at : at + len(_COLOURS)] for at in range(0, len(techniques), len(_COLOURS))
    ]
    sections = [
        Section("Ranking", [_ranking(ranked)]),
        Section("At the target", _at_target(study, curves, run)),
        Section("Every curve", [_curves(study, curves, names) for names in groups]),
    ]
    return StudyPage("Techniques", lead, sections, _headline(ranked))


def _headline(ranked: pd.DataFrame) -> str:
    ratios = dict(zip(ranked["technique"], ranked["stock_ratio"], strict=True))
    best = next((name for name in ratios if name not in _REFERENCES), None)
    if best is None:
        return "The history is too thin to rank the techniques"
    text = f"{words(best)} is the best classification, with {more_or_less(ratios[best])} stock "
    text += "than no segmentation"
    if "optimised" in ratios:
        text += f"; optimised needs {more_or_less(ratios['optimised'])}"
    return text


def _curves(
    study: Study, curves: pd.DataFrame, names: Sequence[str], title: str = "", height_px: int = 280
) -> Markup:
    series = []
    for name, colour in (dict(zip(names, _COLOURS, strict=False)) | _REFERENCES).items():
        points = curves[curves["technique"] == name]
        x, y = points[study.measure], points["stock_value"]
        if len(points) == 1:
            series.append(Series(words(name), x, y, "points", colour))
        elif len(points):
            line = Series(words(name), x, y, "dashed" if name in _REFERENCES else "line", colour)
            series += [line, Series("", x, y, "dots", colour)]
    return plot(
        series,
        Axis(words(study.measure), short_percent),
        Axis("Mean stock", study.money.short, include=[0]),
        title,
        height_px,
        x_rule=(study.settings.service.target, "target"),
    )


def _change(ratio: float) -> str:
    return signed(percent(ratio - 1))


def _ranking(ranked: pd.DataFrame) -> Markup:
    rows = [
        Bar(words(name), ratio - 1, colour=_REFERENCES.get(name, "blue"))
        for name, ratio in zip(ranked["technique"], ranked["stock_ratio"], strict=True)
    ]
    title = "Stock against no segmentation at the same achieved service, mean over the targets"
    return bars(rows, lambda change: _change(1 + change), title)


def _level(level: float) -> str:
    return "over 99.99%" if level > 0.9999 else short_percent(level)


def _place(technique: str, class_name: str) -> int:
    return class_names(TECHNIQUES[technique]).index(class_name) if technique in TECHNIQUES else 0


def _at_target(study: Study, curves: pd.DataFrame, order: Sequence[str]) -> list[Block]:
    target, levels = study.settings.service.target, study.rows(TECHNIQUE_LEVELS)
    levels = levels[levels["target"] == target]
    levels = levels.iloc[np.argsort(list(map(_place, levels["technique"], levels["class_name"])))]
    texts = levels["class_name"] + "\u00a0" + levels["service_level"].map(_level)
    rows = curves[curves["target"] == target].set_index("technique").loc[list(order)]
    rows = rows.assign(
        name=rows.index.map(words), levels=texts.groupby(levels["technique"]).agg(", ".join)
    )
    fields = [
        Field("name", "Technique"),
        *study.replay_fields,
        Field("stock_ratio", "Against none", _change),
        Field("levels", "Service level of each class"),
    ]
    chosen = words(study.settings.segments.technique)
    return [
        table(
            fields,
            rows.to_dict("records"),
            f"Aiming at {short_percent(target)}",
            lambda row: bool(row["name"] == chosen),
        ),
        small_print(
            "The technique in your settings is marked. A class's level is a setting of the normal "
            "formula, not a promise: real demand has heavier tails. The study class-sizes "
            "prints the settings for the chosen technique."
        ),
    ]
