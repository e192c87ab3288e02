"""The study `class-sizes`: the best class boundaries for the target, as settings to paste."""

from typing import Any

import pandas as pd

from stockpoint.assets.framework import table_asset
from stockpoint.assets.interface import Notice, Results
from stockpoint.assets.studies.pages import page_asset
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.demand.basis import Basis
from stockpoint.methods.options import PlanningOptions
from stockpoint.methods.studies.class_levels import segmented_settings
from stockpoint.methods.studies.class_sizes import Trial, best_class_sizes
from stockpoint.project.settings.describing import as_toml
from stockpoint.project.settings.outputs import OutputSettings
from stockpoint.project.tables.studies import CLASS_SIZES
from stockpoint.reports.formats import Money
from stockpoint.reports.studies.class_sizes import advice, class_sizes_page

_STUDY = "class-sizes"


def _as_settings(settings: PlanningOptions, trial: Trial, class_names: list[str]) -> str:
    """What makes `segmented` plan as the trial did."""
    levels = dict(zip(class_names, trial.solution.levels.tolist(), strict=True))
    keys = segmented_settings(settings).items()
    sections: dict[str, dict[str, Any]] = {
        "policy": {"approach": "segmented"},
        "segments": {"technique": settings.segments.technique, **trial.boundaries},
        "segmented": {"class_service_levels": levels}
        | {key: value for key, value in keys if value != getattr(settings.segmented, key)},
    }
    return "\n\n".join(
        "\n".join(
            [f"[{name}]", *(f"{key} = {as_toml(_plain(value))}" for key, value in own.items())]
        )
        for name, own in sections.items()
    )


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): inner for key, inner in value.items()}
    return list(value) if isinstance(value, tuple) else value


@table_asset(CLASS_SIZES, study=_STUDY)
def class_sizes(
    portfolio: Portfolio, planning_basis: Basis, settings: PlanningOptions, outputs: OutputSettings
) -> Results:
    found = best_class_sizes(portfolio, planning_basis, settings)

    def row(kind: str, trial: Trial) -> dict[str, Any]:
        return trial.solution.figures | {
            "kind": kind,
            "technique": settings.segments.technique,
            "target": settings.service.target,
            "is_target_met": trial.solution.is_reached,
            "settings": _as_settings(settings, trial, found.class_names),
        }

    moved = [
        row("moved", trial)
        | {
            "setting": boundary.setting,
            "class_name": boundary.class_name,
            "boundary": trial.boundaries[boundary.setting][boundary.place],
        }
        for boundary, trial in found.around_best
    ]
    rows = [row("current", found.current), row("best", found.best), *moved]
    table = pd.DataFrame(rows, columns=CLASS_SIZES.names).assign(trial=range(len(rows)))
    yield Notice(f"{advice(table.iloc[1], Money(outputs.currency))}\n\n{rows[1]['settings']}")
    yield CLASS_SIZES, table


page_asset("class_sizes.html", _STUDY, class_sizes_page)
