"""Plans each file of `scenarios/` beside the plan, with the cycle's own steps."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from stockpoint.assets.framework import table_asset
from stockpoint.assets.interface import Notice, Period, Published, Relation, Results, Variant
from stockpoint.assets.studies.pages import page_asset
from stockpoint.erp.settings_file import merge
from stockpoint.errors import DataError, SettingsError, StockpointError
from stockpoint.methods.approaches import APPROACHES
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.demand.forecasts.tables import CustomerPlan
from stockpoint.methods.options import PlanningOptions
from stockpoint.methods.options.scenarios import Scenario
from stockpoint.methods.outlook import PLAN, changes
from stockpoint.project.scenarios import ScenarioFiles, load_scenario
from stockpoint.project.settings import Settings
from stockpoint.project.settings.loading import settings_from
from stockpoint.project.tables.inputs import ITEMS
from stockpoint.project.tables.outlook import BY_SCENARIO, OUTLOOK_ITEMS, SCENARIOS
from stockpoint.reports.studies.scenarios import scenarios_page

STUDY = "scenarios"


class Planned(NamedTuple):
    tables: Variant
    settings: Settings
    rule_values: dict[str, float]
    """With all of the scenario's changes in force."""


@contextmanager
def planned(
    cycle: Variant, settings: Settings, scenario: Scenario, path: Path
) -> Iterator[Planned]:
    """A change from a later month is planned as if it held today, and its rules take over then."""
    settings = _settings(cycle, settings, scenario, path)
    with cycle.fork(settings) as unchanged:
        portfolio: Portfolio = unchanged.read("portfolio", Portfolio)
        _require_rows(portfolio, scenario, path)
        demand = cycle.read("customer_plan", CustomerPlan).quantity
        portfolio = changes.with_demand(portfolio, scenario.changes, demand)
        is_unstated = cycle.read("lead_times")["lead_time_source"] == "default"
        unstated = np.where(is_unstated, settings.lead_time.default_days, np.nan)
        stages: list[pd.DataFrame] = []
        values: dict[str, float] = {}
        for month in reversed(changes.stage_months(scenario.changes, portfolio.today)):
            slower, dearer = (
                changes.factors(portfolio, scenario.changes, name, month)
                for name in ("lead_time_factor", "cost_factor")
            )
            changed = changes.with_costs(
                changes.with_lead_times(portfolio, slower, unstated), dearer
            )
            with unchanged.fork() as stage:
                if changed is not unchanged.read("portfolio", Portfolio):
                    sources = stage.read("item_sources")
                    stage.replace(
                        "item_sources",
                        sources.assign(price=sources["price"] * dearer[sources["item_row"]]),
                    )
                    stage.replace("portfolio", changed)
                terms = stage.read("outlook_terms")
                stages.insert(0, terms[terms["scenario"] == PLAN].assign(from_month=month))
                values = values or rule_values(stage)
                if month == 0:
                    stage.replace("outlook_terms", pd.concat(stages))
                    yield Planned(stage, settings, values)


def rule_values(tables: Variant) -> dict[str, float]:
    rules, cost = (
        tables.read("recommendations"),
        tables.read("portfolio", Portfolio).column("unit_cost"),
    )
    return {f"{name}_value": rules[name] @ cost for name in ("safety_stock", "reorder_point")}


def _settings(cycle: Variant, settings: Settings, scenario: Scenario, path: Path) -> Settings:
    """The default value target is what the ERP's settings ship, which sinks wherever a change makes
    those worse. So such a scenario keeps the plan's."""
    sections = set(PlanningOptions.model_fields)
    document = merge(settings.model_dump(include=sections, exclude_unset=True), scenario.settings)
    own = settings_from(document, path)
    if unknown := sorted({own.policy.approach, *own.policy.compare} - APPROACHES.keys()):
        raise SettingsError(
            f'{path}: settings.policy names the approach "{unknown[0]}", and there is none. '
            f"Choose from {', '.join(sorted(APPROACHES))}."
        )
    service, held = own.service, cycle.read("service_prices")["value_target"].max()
    moves_erp = scenario.settings.keys() - {"service"} or any(
        c.is_of_supply for c in scenario.changes
    )
    has_targets = service.stock_budget is None and service.objective == "service"
    if moves_erp and has_targets and service.value_target is None and held > 0:
        service = service.model_copy(update={"value_target": min(float(held), service.target)})
    return settings.model_copy(update={n: getattr(own, n) for n in sections} | {"service": service})


def _require_rows(portfolio: Portfolio, scenario: Scenario, path: Path) -> None:
    columns = [name for name in ITEMS.names if name in portfolio.items]
    for number, change in enumerate(scenario.changes, 1):
        key = f"{path}: changes.{number}.where"
        for name, wanted in change.where.items():
            if name not in columns:
                raise SettingsError(
                    f"{key}.{name} is no column of items. Choose from {', '.join(columns)}."
                )
            for value in wanted if isinstance(wanted, list) else [wanted]:
                if not changes.has_value(portfolio.items[name], [value]).any():
                    known = portfolio.items[name].dropna().astype("str").value_counts().index[:5]
                    such_as = f", such as {', '.join(known)}" if len(known) else ""
                    raise SettingsError(
                        f"{key}.{name}: no planned item has {value!r}. Write a value as it stands "
                        f"in items{such_as}."
                    )
        if not changes.chosen_rows(portfolio.items, change).any():
            raise SettingsError(f"{key}: no planned item has all of these values. Leave one out.")


@table_asset(SCENARIOS, study=STUDY, adds_to=BY_SCENARIO)
def scenarios(
    outlook: pd.DataFrame,
    outlook_terms: Relation,
    outlook_items: Relation,
    cycle: Variant,
    files: ScenarioFiles,
    published: Published,
    period: Period,
    settings: Settings,
) -> Results:
    _require_published(outlook, published, period)
    listed: list[dict[str, Any]] = [{"scenario": PLAN, **rule_values(cycle)}]
    found = defaultdict(list)

    def by_item() -> Iterator[pd.DataFrame]:
        for name, path in files.paths().items():
            try:
                scenario = load_scenario(path)
                with planned(cycle, settings, scenario, path) as own:
                    rows = {t: own.tables.read(t.name).assign(scenario=name) for t in BY_SCENARIO}
            except StockpointError as error:
                problem = str(error) if str(path) in str(error) else f"{path}: {error}"
                listed.append(
                    {
                        "scenario": name,
                        "problem": problem.replace(str(files.folder), files.folder.name),
                    }
                )
                continue
            described = {
                "scenario": name,
                "description": scenario.description or None,
                "definition": scenario.definition,
            }
            listed.append(described | own.rule_values)
            yield rows.pop(OUTLOOK_ITEMS)
            for table, frame in rows.items():
                found[table].append(frame)

    for table in sorted(BY_SCENARIO, key=lambda table: table != OUTLOOK_ITEMS):
        added = replace(table, name=f"added_{table.name}")
        yield added, by_item() if table == OUTLOOK_ITEMS else found[table]
    yield SCENARIOS, [pd.DataFrame(listed).drop_duplicates("scenario")]
    yield from (
        Notice(f"Not planned: {own['problem']}", "warning") for own in listed if "problem" in own
    )


def _require_published(outlook: pd.DataFrame, published: Published, period: Period) -> None:
    query = "select stock_value from outlook where cycle = ? and scenario = ? order by period"
    shown = published.execute(query, [period.name, PLAN]).df()["stock_value"]
    own = outlook[outlook["scenario"] == PLAN]["stock_value"]
    if len(shown) != len(own) or not np.allclose(shown, own):
        raise DataError(
            f"The published plan of {period.name} does not follow from the present inputs, "
            "settings and decisions, so no scenario can stand beside it. Run the cycle first."
        )


page_asset("scenarios.html", STUDY, scenarios_page)
