"""The ways to classify items. Each is one registered function that gives every row a class."""

import difflib
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import scipy

from stockpoint.errors import SettingsError
from stockpoint.methods.core.arrays import DAYS_A_YEAR, Floats, Ints, ratio
from stockpoint.methods.core.periods import month_days
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.demand.basis import Basis
from stockpoint.methods.demand.forecasts.errors import forecast_errors
from stockpoint.methods.demand.forecasts.user_forecasts import given_forecasts
from stockpoint.methods.demand.moments import last_day
from stockpoint.methods.inventory.lot_sizes import order_quantities
from stockpoint.methods.options import PlanningOptions
from stockpoint.methods.segmentation import abc_xyz
from stockpoint.methods.segmentation.abc_xyz import cut, ranked

Classifier = Callable[[Portfolio, Basis, PlanningOptions], Ints]


class MissingInputError(SettingsError):
    """The chosen technique needs an input that the project does not have."""

    def __init__(self, needs: str) -> None:
        super().__init__(
            f"The classification needs {needs}. Add them to the items input, or choose another "
            "`technique` in the settings."
        )
        self.needs = needs


@dataclass(frozen=True)
class Technique:
    classify: Classifier
    """Each row's place in `groups`."""
    groups: Mapping[str, int]
    """The classes, each with its cluster group: CG1 gets the most service and CG5 the least."""
    service_levels: Mapping[str, float]
    """Of the classes, where the technique brings its own."""
    serves_groups: bool
    """Whether classes are only the cells of a matrix, with one service level a cluster group."""


TECHNIQUES: dict[str, Technique] = {}


def technique(
    groups: Mapping[str, int],
    service_levels: Mapping[str, float] | None = None,
    serves_groups: bool = False,
) -> Callable[[Classifier], Classifier]:
    """Register a classifier under its own name."""

    def register(classify: Classifier) -> Classifier:
        entry = Technique(classify, groups, service_levels or {}, serves_groups)
        TECHNIQUES[classify.__name__] = entry
        return classify

    return register


def technique_named(name: str, setting: str) -> Technique:
    """The technique that a setting names."""
    if name not in TECHNIQUES:
        close = difflib.get_close_matches(name, TECHNIQUES, n=1)
        hint = f"Did you mean {close[0]}?" if close else f"Choose from {', '.join(TECHNIQUES)}."
        raise SettingsError(f'{setting} = "{name}": there is no such technique. {hint}')
    return TECHNIQUES[name]


def _matrix(first: str, second: str, *lines: str) -> dict[str, int]:
    cells = (a + b for a in first for b in second)
    return dict(zip(cells, map(int, "".join(lines)), strict=True))


_SERVE_A_MOST = {"A": 1, "B": 2, "C": 3}
_SERVE_A_LEAST = {"A": 4, "B": 2, "C": 1}


@technique(_matrix("TABCD", "XYZ", "455", "455", "223", "123", "123"), serves_groups=True)
def value_frequency(portfolio: Portfolio, basis: Basis, options: PlanningOptions) -> Ints:
    """Value class by frequency class."""
    return 3 * value(portfolio, basis, options) + frequency(portfolio, basis, options)


@technique(_matrix("XYZ", "UVW", "123", "223", "455"), serves_groups=True)
def frequency_variability(portfolio: Portfolio, basis: Basis, options: PlanningOptions) -> Ints:
    """Frequency class by variability class."""
    return 3 * frequency(portfolio, basis, options) + variability(portfolio, basis, options)


@technique({"T": 4, "A": 3, "B": 2, "C": 1, "D": 1})
def value(portfolio: Portfolio, basis: Basis, options: PlanningOptions) -> Ints:
    """Turnover alone."""
    return abc_xyz.value_classes(portfolio, basis.own, options.segments)


@technique({"X": 1, "Y": 2, "Z": 3})
def frequency(portfolio: Portfolio, basis: Basis, options: PlanningOptions) -> Ints:
    """Number of order lines alone."""
    return abc_xyz.frequency_classes(portfolio, basis.own, options.segments)


@technique({"U": 1, "V": 2, "W": 3})
def variability(portfolio: Portfolio, basis: Basis, options: PlanningOptions) -> Ints:
    """Variation of line size alone."""
    return abc_xyz.variability_classes(basis.own, options.segments)


@technique(_SERVE_A_MOST)
def teunter(portfolio: Portfolio, basis: Basis, options: PlanningOptions) -> Ints:
    """Teunter's b·μ/(h·Q): shortage cost times demand, over holding cost times lot size."""
    score = basis.own.mean / order_quantities(portfolio, basis, options)
    if options.segments.teunter_shortage_cost == "equal":  # else b and h cancel
        score = score / portfolio.column("unit_cost")
    return cut(ranked(portfolio, basis.own, score, True), options.segments.teunter_item_shares)


@technique({"normal": 1, "variable": 2, "sporadic": 3})
def demand_clusters(portfolio: Portfolio, basis: Basis, options: PlanningOptions) -> Ints:
    """Normal, variable or sporadic, by the count of recent lines and how their sizes vary."""
    varies = basis.own.size_cv > options.segments.cluster_size_cv
    return np.maximum(abc_xyz.counted_frequency_classes(portfolio, options.segments), varies)


def _unit_cost(portfolio: Portfolio, options: PlanningOptions) -> Floats:
    cost = portfolio.column("unit_cost")
    if len(cost) and (cost == options.costs.default_unit_cost).all():
        raise MissingInputError("unit costs or prices")
    return cost


def _yearly_demand(basis: Basis) -> Floats:
    return basis.own.mean * DAYS_A_YEAR


def _abc(portfolio: Portfolio, basis: Basis, options: PlanningOptions, score: Floats) -> Ints:
    """Rows without demand are C, and take no share from the others."""
    score = np.where(basis.own.line_count > 0, score, 0.0)
    return cut(ranked(portfolio, basis.own, score), options.segments.abc_shares)


@technique(_SERVE_A_LEAST)
def price(portfolio: Portfolio, basis: Basis, options: PlanningOptions) -> Ints:
    """Unit cost."""
    return _abc(portfolio, basis, options, _unit_cost(portfolio, options))


@technique(_SERVE_A_LEAST)
def annual_value(portfolio: Portfolio, basis: Basis, options: PlanningOptions) -> Ints:
    """Yearly demand times unit cost."""
    return _abc(portfolio, basis, options, portfolio.column("unit_cost") * _yearly_demand(basis))


@technique(_SERVE_A_LEAST)
def price_demand(portfolio: Portfolio, basis: Basis, options: PlanningOptions) -> Ints:
    """Unit cost over demand."""
    return _abc(
        portfolio, basis, options, ratio(_unit_cost(portfolio, options), _yearly_demand(basis))
    )


@technique(_SERVE_A_MOST)
def demand_holding_lead_time(portfolio: Portfolio, basis: Basis, options: PlanningOptions) -> Ints:
    """Demand over squared holding cost and lead time."""
    holding = options.costs.holding_rate * _unit_cost(portfolio, options)
    lead_time = np.maximum(basis.lead_time_days, 1)
    return _abc(portfolio, basis, options, _yearly_demand(basis) / (holding**2 * lead_time))


@technique(_SERVE_A_LEAST)
def price_moq_demand(portfolio: Portfolio, basis: Basis, options: PlanningOptions) -> Ints:
    """Value of the minimum order over demand."""
    least = portfolio.column("min_order_quantity")
    if not (least > 0).any():
        raise MissingInputError("minimum order quantities")
    order_value = _unit_cost(portfolio, options) * np.where(least > 0, least, 1.0)
    return _abc(portfolio, basis, options, ratio(order_value, _yearly_demand(basis)))


def entropy_scores(criteria: Floats, own_weights: Floats) -> Floats:
    """Rows by criteria to a score a row: Σ w·p, with p a column's shares and w ∝ 1 − entropy.

    >>> entropy_scores(np.array([[1.0, 3.0], [1.0, 1.0]]), np.ones(2)).round(2)
    array([0.75, 0.25])
    """
    totals = criteria.sum(axis=0)
    shares = ratio(criteria, totals)
    entropy = scipy.special.entr(shares).sum(axis=0) / np.log(max(len(criteria), 2))
    usable = own_weights * (totals > 0)
    weights = usable * np.maximum(1 - entropy, 0)
    if not weights.any():  # no criterion tells the rows apart
        weights = usable
    return np.asarray((shares * ratio(weights, np.asarray(weights.sum()))).sum(axis=1))


def _criteria(portfolio: Portfolio, basis: Basis, options: PlanningOptions) -> dict[str, Floats]:
    """One for which there is no input is 0 throughout, and so drops out."""
    cost, on_hand = portfolio.column("unit_cost"), np.fmax(portfolio.column("on_hand"), 0)
    months = month_days(portfolio.today, 0, 11)
    known = np.nansum(given_forecasts(portfolio, months, portfolio.today), axis=1)
    known += np.fmax(portfolio.column("backordered"), 0)
    last_movement = last_day(portfolio.lines, portfolio.today)
    receipts = portfolio.receipts
    np.maximum.at(last_movement, receipts["row"].to_numpy(), receipts["receipt_day"].to_numpy())
    return {
        "time_in_stock": (on_hand > 0) * (portfolio.today - last_movement).astype(np.float64),
        "write_down_risk": np.fmax(portfolio.column("write_down_share"), 0),
        "excess": np.maximum(on_hand - known, 0) * cost,
        "known_demand": known,
        "price": cost,
        "lead_time": basis.lead_time_days,
        "demand": _yearly_demand(basis),
    }


@technique(_SERVE_A_LEAST)
def multi_criteria(portfolio: Portfolio, basis: Basis, options: PlanningOptions) -> Ints:
    """Up to seven criteria, each weighted by how well it tells items apart."""
    criteria, location = _criteria(portfolio, basis, options), abc_xyz.location_codes(portfolio)
    given: dict[str, float] = dict(options.segments.criterion_weights.items())
    weights = np.array([given.get(name, 1.0) for name in criteria])
    table, score = np.column_stack(list(criteria.values())), np.zeros(len(location))
    has_demand = basis.own.line_count > 0
    for site in np.unique(location[has_demand]):
        rows = np.flatnonzero((location == site) & has_demand)
        score[rows] = entropy_scores(table[rows], weights)
    return _abc(portfolio, basis, options, score)


_MARGIN_GROUPS = _matrix("ABC", "XYZ", "111", "222", "333")


@technique(_MARGIN_GROUPS, {name: (90 - 5 * n) / 100 for n, name in enumerate(_MARGIN_GROUPS)})
def margin_forecast_error(portfolio: Portfolio, basis: Basis, options: PlanningOptions) -> Ints:
    """Contribution margin by forecast error."""
    return by_forecast_error(portfolio, basis, options, unit_margins(portfolio, options))


def unit_margins(portfolio: Portfolio, options: PlanningOptions) -> Floats:
    margin = np.fmax(portfolio.column("unit_price") - _unit_cost(portfolio, options), 0)
    if not margin.any():
        raise MissingInputError("both unit prices and unit costs")
    return np.asarray(margin)


def by_forecast_error(
    portfolio: Portfolio, basis: Basis, options: PlanningOptions, unit_margin: Floats
) -> Ints:
    """The classes of `margin_forecast_error`, for any worth of a unit."""
    limits = options.segments.forecast_error_limits
    error = cut(forecast_errors(portfolio, basis, options.forecasts).relative_mad, limits)
    return 3 * _abc(portfolio, basis, options, unit_margin * basis.own.quantity) + error
