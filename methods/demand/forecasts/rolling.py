"""Forecasts the customers' ordinary demand on any origin, from what was known on that morning.

A panel of rows stands for the company. On each origin it leaves a *sample*, from which later
origins learn once its months have passed, and a *trial* of every model, by which they weigh them.
"""

from dataclasses import replace
from functools import cached_property, lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from stockpoint.errors import SettingsError
from stockpoint.methods.core.arrays import Arrays, Floats, Ints, month_start, months_between, ratio
from stockpoint.methods.core.month_cache import Cache, MonthCache
from stockpoint.methods.core.panel import Panel, draw_networks, importance
from stockpoint.methods.core.periods import month_days
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.core.shards import joined, share_out
from stockpoint.methods.demand.forecasts.combination import (
    Forecasts,
    Record,
    Weights,
    combined,
    weights_from,
)
from stockpoint.methods.demand.forecasts.history import (
    History,
    history_edges,
    month_edges,
    ordinary_history,
)
from stockpoint.methods.demand.forecasts.models import models
from stockpoint.methods.demand.forecasts.promotions import promotion_factors, uplifts
from stockpoint.methods.demand.forecasts.season import company_season
from stockpoint.methods.demand.forecasts.snapshot import HORIZONS, Examples, Snapshot, snapshot
from stockpoint.methods.demand.forecasts.user_forecasts import given_forecasts
from stockpoint.methods.options import WithDemandOptions
from stockpoint.methods.options.demand import ForecastOptions

_PANEL_ROWS, _BLOCK_ROWS = 3000, 4000
_TRAINING_MONTHS, _RECORD_MONTHS = 18, 12
_TRIAL_MONTHS = HORIZONS[-1][1]
_LEAST_HISTORY_DAYS = 20
_READ = [
    *("seed", "launch_day", "source_row", "replaced_day"),
    *("predecessor_row", "predecessor_units", "is_borrower"),
]
_LARGEST_FACTOR = 20.0
"""No example counts as more than this multiple of its level, so that none spoils the others."""


class Baseline(NamedTuple):
    """Of the rows that an origin forecasts, but for the last two fields."""

    rates: Floats
    """Rows by coming months: units a day."""
    uplift: Floats
    own_weight: Floats
    own_error: Floats
    pattern: Ints
    since: Floats
    dispersion: Floats
    season: Floats
    """For the twelve coming months; given for today alone."""
    activity: Floats
    """The company's, on each day of those months."""
    user_weight: Floats


class _Settings(ForecastOptions):
    """All that a baseline follows from, beside the history."""

    season: bool
    new_months: int


class Origin:
    """The customers' history as it was known on one morning."""

    def __init__(self, known: Portfolio, options: _Settings) -> None:
        self.options, self.customers = options, known.with_promotions
        self.uplift, self.item = uplifts(self.customers), known.items["item_id"].to_numpy()
        self.is_new = self.customers.start_day > month_start(known.today, -options.new_months)
        self.is_typical = (known.lines.counts > 0) & np.isnan(self.customers.column("replaced_day"))
        rows = np.flatnonzero(self.is_typical)
        seeds, weight = (
            known.items["seed"].to_numpy()[rows],
            importance(self.customers, False)[rows],
        )
        drawn = Panel(np.arange(len(rows)), np.ones(len(rows)))
        if len(rows) > _PANEL_ROWS:
            drawn = draw_networks(self.item[rows], seeds, weight, _PANEL_ROWS)
        self.panel = rows = rows[drawn.rows]
        self.company = company_season(
            self.customers.take(rows), drawn.weight, self.uplift[rows], options.season
        )
        self._months = month_edges(known, 12 * options.history_years)
        self._edges = history_edges(known, 12 * options.history_years)
        self._panel_history = self.history(rows, self._edges)
        self._usual_size = float(np.median(self._panel_history.line_size)) if len(rows) else 1.0

    def history(self, rows: Ints, edges: Ints) -> History:
        return ordinary_history(self.customers.take(rows), edges, self.uplift[rows])

    def snapshot(self, rows: Ints, months: int) -> Snapshot:
        """Of some items with all their sites."""
        history = self._panel_history if rows is self.panel else self.history(rows, self._edges)
        coming, item = month_days(self.customers.today, 0, months), self.item[rows]
        item = np.unique(item, return_inverse=True)[1]
        return snapshot(
            history,
            self._months,
            coming,
            self.company,
            self.options.season,
            self._usual_size,
            item,
            self.is_new[rows],
        )

    @cached_property
    def of_panel(self) -> Snapshot:
        return self.snapshot(self.panel, _TRIAL_MONTHS)


class Forecaster:
    def __init__(
        self, portfolio: Portfolio, options: WithDemandOptions, cache: Cache | None = None
    ) -> None:
        self._given, self.today = (portfolio, options), portfolio.today
        self._options = _Settings.model_construct(
            **dict(options.forecasts),
            season=options.optimised.season,
            new_months=options.segments.new_months,
        )
        if unknown := sorted(set(self._options.models) - set(models())):
            raise SettingsError(
                f'forecasts.models names "{unknown[0]}", which is no model. '
                f"Choose from {', '.join(models())}."
            )
        self._models = {name: models()[name] for name in sorted(self._options.models)}
        # Only what bears on demand, so that the cache outlives a change of costs or lead times.
        items = portfolio.items[_READ].assign(item_id=pd.factorize(portfolio.items["item_id"])[0])
        self._portfolio = replace(
            portfolio.of_customers(),
            items=items,
            receipts=portfolio.receipts[:0],
            bom=portfolio.bom[:0],
            price_breaks=portfolio.price_breaks[:0],
        )
        self._months = MonthCache(self._portfolio, self._options, cache)
        self._first_day = int(self._portfolio.start_day.min(initial=portfolio.today))
        self._origins, self.record = lru_cache(3)(self._origin), lru_cache(1)(self._record)

    def __reduce__(self) -> tuple[Any, ...]:
        """A worker starts from the data, and is sent the fitted models with each task."""
        return Forecaster, self._given

    def _rows(self, day: int) -> Ints:
        """Those that had a history by then. What is cached numbers its rows among these."""
        return np.flatnonzero(self._portfolio.start_day < day)

    def origin(self, day: int, with_new_rows: bool = False) -> Origin:
        """New rows have no history yet. Only today's plan has them."""
        return self._origins(day, with_new_rows)

    def _origin(self, day: int, with_new_rows: bool) -> Origin:
        known = self._portfolio
        return Origin(
            known if with_new_rows else known.before(day).take(self._rows(day)), self._options
        )

    def origins_before(self, day: int, most: int) -> list[int]:
        firsts = month_days(day, -most, -1).tolist()
        return [first for first in firsts if first >= self._first_day + _LEAST_HISTORY_DAYS]

    def baseline(self, day: int, rows: Ints, months: int) -> Baseline:
        """For these rows, among which are all that had a history by then."""
        if day == self.today:
            return self._baseline(day, months, len(self._rows(day)) < len(rows))

        def forecast() -> Arrays:
            if day >= self._first_day + _LEAST_HISTORY_DAYS:
                self._sample(day)  # the next origin, which has begun too, learns from these two
                self._trial(day)
            return self._baseline(day, months)._asdict()

        *by_row, activity, weight = Baseline(
            **self._months.cached(day, f"baseline {months}", forecast)
        )
        self._months.forget(day, f"baseline {months}")
        # A source without customers of its own has a history only through the rows below it.
        places, spread = np.searchsorted(rows, self._rows(day)), []
        for figures, otherwise in zip(by_row, (0, np.nan, 0, np.inf, 0, np.nan, 1, 1), strict=True):
            spread.append(np.full((len(rows), *figures.shape[1:]), otherwise, figures.dtype))
            spread[-1][places] = figures
        return Baseline._make([*spread, activity, weight])

    def _baseline(self, day: int, months: int, with_new_rows: bool = False) -> Baseline:
        origin = self.origin(day, with_new_rows)
        fitted, weights = self._fitted(day), self.weights(day)
        block = (np.cumsum(np.bincount(origin.item)) // _BLOCK_ROWS)[origin.item]
        blocks = [np.flatnonzero(block == number) for number in np.unique(block)]
        task = partial(_of_block, day, with_new_rows, months, fitted, weights)
        found = joined(share_out(self, [partial(task, rows) for rows in blocks], len(block)))
        order = np.argsort(np.concatenate(blocks))
        rates, *rest = (each[order] for each in found)
        first = day - origin.company.first_day
        activity = origin.company.activity[first : first + month_start(day, months) - day]
        return Baseline._make([rates, origin.uplift, *rest, activity, weights.user])

    def forecasts(self, fitted: dict[str, Arrays], now: Snapshot) -> Forecasts:
        found = [m.predict(fitted[name], now, self._options) for name, m in self._models.items()]
        return Forecasts.of(found, now)

    def _fitted(self, day: int) -> dict[str, Arrays]:
        month, fitted = months_between(0, day), {}
        # Own fits first, as another origin may still be at work on one that is shared.
        for name, model in sorted(self._models.items(), key=lambda each: each[1].refit_months):
            fitted[name] = dict[str, Any]()
            if model.refit_months:
                since = month_start(day, -(month % model.refit_months))
                if self.origins_before(since, 1):
                    fitted[name] = self._months.cached(since, name, partial(self._fit, name, since))
        return fitted

    def _fit(self, name: str, day: int) -> Arrays:
        return self._models[name].fit(self._examples(day))

    def _sample(self, day: int) -> Arrays:
        def drawn() -> Arrays:
            origin = self.origin(day)
            now = origin.of_panel
            return {
                "row": origin.panel,
                "features": now.features.astype(np.float32),
                "rates": now.level[:, None] * now.own_season[:, :_TRIAL_MONTHS],
                "line_size": now.line_size,
                "size_cv2": now.history.size_cv2,
            }

        return self._months.cached(day, "sample", drawn)

    def _trial(self, day: int) -> Arrays:
        def tried() -> Arrays:
            fitted, origin = self._fitted(day), self.origin(day)
            panel, edges = origin.customers.take(origin.panel), month_days(day, 0, _TRIAL_MONTHS)
            promoted = promotion_factors(panel.events, origin.uplift[origin.panel], edges)
            given = given_forecasts(panel, edges[:-1], day, from_file=True)
            found = self.forecasts(fitted, origin.of_panel)._asdict()
            return found | {
                "row": origin.panel,
                "user": ratio(given, np.diff(edges) * promoted, np.nan),
            }

        return self._months.cached(day, "trial", tried)

    def _actuals(self, day: int, earlier: dict[int, Arrays]) -> list[tuple[Floats, Floats, Floats]]:
        """For each earlier origin's rows and next months: the ordinary demand as known on `day`,
        its days, and the company's activity."""
        origin, known = self.origin(day), self._rows(day)
        rows = [
            np.searchsorted(known, self._rows(then)[own["row"]]) for then, own in earlier.items()
        ]
        wanted, count = np.unique(np.concatenate(rows)), len(earlier)
        history = origin.history(wanted, month_edges(origin.customers, count))
        days = history.days * origin.is_typical[wanted, None]
        quantity, days = (np.pad(t, ((0, 0), (0, _TRIAL_MONTHS))) for t in (history.quantity, days))
        activity = np.pad(origin.company.over(history.edges), (0, _TRIAL_MONTHS))
        found = []
        for back, (then, own) in enumerate(zip(earlier, rows, strict=True)):
            cells = np.searchsorted(wanted, own), slice(back, back + _TRIAL_MONTHS)
            found.append(
                (
                    quantity[cells],
                    days[cells],
                    activity[cells[1]] / max(origin.company.at_origin(then), 1e-9),
                )
            )
        return found

    def _examples(self, day: int) -> Examples:
        samples = {then: self._sample(then) for then in self.origins_before(day, _TRAINING_MONTHS)}
        parts = []
        for sample, (quantity, days, activity) in zip(
            samples.values(), self._actuals(day, samples), strict=True
        ):
            at_level = sample["rates"] * days * activity
            for horizon, (first, end) in enumerate(HORIZONS):
                expected, actual = (
                    table[:, first:end].sum(axis=1) / sample["line_size"]
                    for table in (at_level, quantity)
                )
                kept = np.flatnonzero(expected > 1e-6)
                expected, actual = expected[kept], actual[kept]
                # The variance of demand, in lines: (1 + CV² of the sizes) · μ + 0.2 · μ².
                weight = 1 / (1 + sample["size_cv2"][kept] + 0.2 * expected)
                actual = np.minimum(actual, _LARGEST_FACTOR * (expected + 0.5))
                features = sample["features"][horizon].take(kept, axis=1).astype(np.float64)
                parts.append(
                    Examples(features, np.full(len(kept), horizon), expected, actual, weight)
                )
        return Examples._make(np.concatenate(field, -1) for field in zip(*parts, strict=True))

    def _record(self, day: int) -> Record | None:
        """The panel's forecasts of the last year's origins, beside what came."""
        trials = {then: self._trial(then) for then in self.origins_before(day, _RECORD_MONTHS)}
        if not trials:
            return None
        quantity, days = joined([own[:2] for own in self._actuals(day, trials)])
        *found, user = (
            np.concatenate([trial[name] for trial in trials.values()])
            for name in (*Forecasts._fields, "user")
        )
        return Record(Forecasts(*found), user, ratio(quantity, days), days) if days.any() else None

    def weights(self, day: int) -> Weights:
        return weights_from(self.record(day), len(self._models))

    def shares(self, weights: Weights) -> list[tuple[str, float]]:
        """Of the models that are weighed by the company's errors, and can forecast today."""
        today = self.today
        pooled = self.forecasts(self._fitted(today), self.origin(today).of_panel).pooled
        can = np.asarray(~np.isnan(pooled).all(axis=(0, 2)))
        shares = ratio((weights.models + 1e-9) * can, ((weights.models + 1e-9) * can).sum())
        return [
            (name, round(share, 4))
            for name, share, is_used in zip(self._models, shares, can, strict=True)
            if is_used
        ]


def _of_block(
    day: int,
    with_new_rows: bool,
    months: int,
    fitted: dict[str, Arrays],
    weights: Weights,
    rows: Ints,
    forecaster: Forecaster,
) -> tuple[Any, ...]:
    """The fields of `Baseline` that the models give, for some items with all their sites."""
    now = forecaster.origin(day, with_new_rows).snapshot(rows, months)
    found, season = forecaster.forecasts(fitted, now), now.coming_season
    season = season[:, : 12 * (day == forecaster.today)]
    evidence = found.own_error, found.pattern, found.since
    return *combined(found, weights), *evidence, found.dispersion, season
