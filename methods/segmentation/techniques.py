"""The ways to classify items. Each is one registered function that gives every row a class."""

import difflib
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
import scipy

from stockpoint.errors import SettingsError
from stockpoint.methods.core.arrays import DAYS_A_YEAR, Floats, Ints, ratio
from stockpoint.methods.core.planning import Planning
from stockpoint.methods.demand.forecasts import forecasts
from stockpoint.methods.demand.lead_times import lead_time_days
from stockpoint.methods.demand.moments import last_day, own_demand
from stockpoint.methods.inventory.lot_sizes import order_quantities
from stockpoint.methods.segmentation import abc_xyz
from stockpoint.methods.segmentation.abc_xyz import cut, ranked

Classifier = Callable[[Planning], Ints]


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
def value_frequency(planning: Planning) -> Ints:
    """Value class by frequency class."""
    return 3 * planning.get(value) + planning.get(frequency)


@technique(_matrix("XYZ", "UVW", "123", "223", "455"), serves_groups=True)
def frequency_variability(planning: Planning) -> Ints:
    """Frequency class by variability class."""
    return 3 * planning.get(frequency) + planning.get(variability)


@technique({"T": 4, "A": 3, "B": 2, "C": 1, "D": 1})
def value(planning: Planning) -> Ints:
    """Turnover alone."""
    return planning.get(abc_xyz.value_classes)


@technique({"X": 1, "Y": 2, "Z": 3})
def frequency(planning: Planning) -> Ints:
    """Number of order lines alone."""
    return planning.get(abc_xyz.frequency_classes)


@technique({"U": 1, "V": 2, "W": 3})
def variability(planning: Planning) -> Ints:
    """Variation of line size alone."""
    return planning.get(abc_xyz.variability_classes)


@technique(_SERVE_A_MOST)
def teunter(planning: Planning) -> Ints:
    """Teunter's b·μ/(h·Q): shortage cost times demand, over holding cost times lot size."""
    options = planning.options.segments
    score = planning.get(own_demand).mean / planning.get(order_quantities)
    if options.teunter_shortage_cost == "equal":  # else b and h cancel
        score = score / planning.portfolio.column("unit_cost")
    return cut(ranked(planning, score, True), options.teunter_item_shares)


@technique({"normal": 1, "variable": 2, "sporadic": 3})
def demand_clusters(planning: Planning) -> Ints:
    """Normal, variable or sporadic, by the count of recent lines and how their sizes vary."""
    varies = planning.get(own_demand).size_cv > planning.options.segments.cluster_size_cv
    return np.maximum(planning.get(abc_xyz.counted_frequency_classes), varies)


def _unit_cost(planning: Planning) -> Floats:
    cost = planning.portfolio.column("unit_cost")
    if len(cost) and (cost == planning.options.costs.default_unit_cost).all():
        raise MissingInputError("unit costs or prices")
    return cost


def _yearly_demand(planning: Planning) -> Floats:
    return planning.get(own_demand).mean * DAYS_A_YEAR


def _abc(planning: Planning, score: Floats) -> Ints:
    """Rows without demand are C, and take no share from the others."""
    score = np.where(planning.get(own_demand).line_count > 0, score, 0.0)
    return cut(ranked(planning, score), planning.options.segments.abc_shares)


@technique(_SERVE_A_LEAST)
def price(planning: Planning) -> Ints:
    """Unit cost."""
    return _abc(planning, _unit_cost(planning))


@technique(_SERVE_A_LEAST)
def annual_value(planning: Planning) -> Ints:
    """Yearly demand times unit cost."""
    return _abc(planning, planning.portfolio.column("unit_cost") * _yearly_demand(planning))


@technique(_SERVE_A_LEAST)
def price_demand(planning: Planning) -> Ints:
    """Unit cost over demand."""
    return _abc(planning, ratio(_unit_cost(planning), _yearly_demand(planning)))


@technique(_SERVE_A_MOST)
def demand_holding_lead_time(planning: Planning) -> Ints:
    """Demand over squared holding cost and lead time."""
    holding = planning.options.costs.holding_rate * _unit_cost(planning)
    lead_time = np.maximum(planning.get(lead_time_days), 1)
    return _abc(planning, _yearly_demand(planning) / (holding**2 * lead_time))


@technique(_SERVE_A_LEAST)
def price_moq_demand(planning: Planning) -> Ints:
    """Value of the minimum order over demand."""
    least = planning.portfolio.column("min_order_quantity")
    if not (least > 0).any():
        raise MissingInputError("minimum order quantities")
    order_value = _unit_cost(planning) * np.where(least > 0, least, 1.0)
    return _abc(planning, ratio(order_value, _yearly_demand(planning)))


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


def _criteria(planning: Planning) -> dict[str, Floats]:
    """One for which there is no input is 0 throughout, and so drops out."""
    portfolio = planning.portfolio
    cost, on_hand = portfolio.column("unit_cost"), np.fmax(portfolio.column("on_hand"), 0)
    forecast = planning.get(forecasts)
    known = (forecast.quantity * forecast.is_given).sum(axis=1)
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
        "lead_time": planning.get(lead_time_days),
        "demand": _yearly_demand(planning),
    }


@technique(_SERVE_A_LEAST)
def multi_criteria(planning: Planning) -> Ints:
    """Up to seven criteria, each weighted by how well it tells items apart."""
    criteria, location = _criteria(planning), planning.get(abc_xyz.location_codes)
    given: dict[str, float] = dict(planning.options.segments.criterion_weights.items())
    weights = np.array([given.get(name, 1.0) for name in criteria])
    table, score = np.column_stack(list(criteria.values())), np.zeros(len(location))
    has_demand = planning.get(own_demand).line_count > 0
    for site in np.unique(location[has_demand]):
        rows = np.flatnonzero((location == site) & has_demand)
        score[rows] = entropy_scores(table[rows], weights)
    return _abc(planning, score)


_MARGIN_GROUPS = _matrix("ABC", "XYZ", "111", "222", "333")


@technique(_MARGIN_GROUPS, {name: (90 - 5 * n) / 100 for n, name in enumerate(_MARGIN_GROUPS)})
def margin_forecast_error(planning: Planning) -> Ints:
    """Contribution margin by forecast error."""
    margin = np.fmax(planning.portfolio.column("unit_price") - _unit_cost(planning), 0)
    if not margin.any():
        raise MissingInputError("both unit prices and unit costs")
    return by_forecast_error(planning, margin)


def by_forecast_error(planning: Planning, unit_margin: Floats) -> Ints:
    """The classes of `margin_forecast_error`, for any worth of a unit."""
    limits = planning.options.segments.forecast_error_limits
    error = cut(planning.get(forecasts).relative_mad, limits)
    return 3 * _abc(planning, unit_margin * planning.get(own_demand).quantity) + error
