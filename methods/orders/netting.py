"""The compiled loop behind `projection`: one row's stock and orders, day by day.

An order is due when the inventory position is below the cycle's reorder point. The point is raised
by what the cycle did not allow for: open sales and promotions beyond the usual demand, a surge of
dependent demand, and the wait for a supplier's next order day or the end of its closure.
"""

from typing import NamedTuple

import numpy as np

from stockpoint.methods.core.arrays import DAYS_A_MONTH, SLACK, Floats, Ints, kernel

# A row's running totals by day. The first three are demand, and the next two what is usual.
_FORECAST, _FIRM, _DEPENDENT, _USUAL, _USUAL_DEPENDENT, _SUPPLY, _EXPIRED = range(7)


class Today(NamedTuple):
    """One entry a row, for the order date."""

    quantity: Floats
    """To order; 0 where a rule forbids it."""
    wanted: Floats
    """The same without the supplier's calendar and the shelf life."""
    position: Floats
    point: Floats
    """The reorder point with what raises it."""
    for_demand: Floats
    """The part of it that is for firm demand and promotions."""
    for_wait: Floats
    """The part of it that is for the wait until the supplier can next deliver."""
    saleable: Floats
    """The most that would sell within the shelf life."""
    covered_demand: Floats
    """Until the order after this one can arrive."""
    expiring: Floats
    """What will be written off by then."""
    short: Floats
    """The most that is missing before today's order can be used."""
    dry_from: Floats
    dry_until: Floats
    """The first day on which stock is missing, and the next on which none is; else infinite."""


class Weekly(NamedTuple):
    """Rows by weeks."""

    demand: Floats
    open_receipts: Floats
    planned_receipts: Floats
    expired: Floats
    on_hand: Floats
    shortfall: Floats
    lowest: Floats
    """The week's least stock, less any shortfall."""
    exposed: Floats
    """The forecast demand that no order can make up for by then."""


class Rules(NamedTuple):
    """One entry a row; most are the columns of `OrderBook.items`."""

    on_hand: Floats
    owed: Floats
    reorder_point: Floats
    for_promotion: Floats
    promotion_factor: Floats
    safety_stock: Floats
    order_up_to: Floats
    lot: Floats
    least_lot: Floats
    pack: Floats
    smallest: Floats
    lead_time_days: Floats
    review_days: Floats
    shelf_life_days: Floats
    supplier: Floats
    can_order: Floats
    undershoot: Floats
    parent_lots: Floats
    given: Floats
    is_final: Floats
    sent: Floats
    held_from: Floats
    held_until: Floats
    """Its source is dry in these days, and sends only `sent` of today's order."""


class Events(NamedTuple):
    """Row r has `edges[r]:edges[r + 1]`."""

    edges: Ints
    day: Ints
    quantity: Floats


class Flows(NamedTuple):
    """The weekly tables of `Demand`, and what is fixed to a day."""

    forecast: Floats
    usual: Floats
    usual_dependent: Floats
    firm: Events
    dependent: Events
    receipts: Events
    batches: Events
    """Each on the last day of its use."""
    written_off: Floats
    """Is filled in for each batch."""


@kernel
def net_rows(
    rows: Ints, rules: Rules, flows: Flows, until_order_day: Ints, until_open: Ints,
    until_release: Ints, reschedule_days: int, is_lost: bool, today: Today, weekly: Weekly,
) -> Floats:  # fmt: skip
    """Fills these rows of `today` and `weekly`. Returns each order's row, days and quantity."""
    days, last_day = 7 * flows.forecast.shape[1], until_open.shape[1] - 1
    orders, order_count = np.empty((len(rows) * days, 4)), 0
    for row in rows:
        supplier, smallest = int(rules.supplier[row]), rules.smallest[row]
        lead_time, review = int(rules.lead_time_days[row]), int(rules.review_days[row])
        protection, shelf_life = lead_time + review, rules.shelf_life_days[row]
        longest_wait = until_release[supplier, : days + review].max() + until_open[supplier].max()
        end = days + protection + longest_wait + reschedule_days + 2
        totals = _running_totals(flows, row, end)
        _expire(flows, row, rules.owed[row], totals)
        due, stocks, lost = np.zeros((3, end))
        stock, planned = rules.on_hand[row] - rules.owed[row] - totals[_DEPENDENT, 0], 0.0
        stocks[0], first_arrival = stock, 0
        for day in range(days + 1):
            if day > 0:
                asked = _over(totals, _FORECAST, day - 1, day)
                stock += due[day] + _over(totals, _SUPPLY, day - 1, day)
                stock -= _demand(totals, day - 1, day) + _over(totals, _EXPIRED, day - 1, day)
                lost[day] = min(asked, max(-stock, 0.0)) * is_lost
                stock, planned = stock + lost[day], planned - due[day]
                stocks[day] = stock
            release = day + until_release[supplier, min(day, last_day)]
            is_open = release < day + review
            if day % review or day == days or not (is_open or day == 0):
                continue

            # The order covers the days up to `cover`, when the one after it can be used.
            arrival, cover, gap = day + lead_time + 1, day + protection, 0
            if is_open:
                arrival += release - day
                arrival += until_open[supplier, min(arrival, last_day)]
                cover += until_release[supplier, min(day + review, last_day)]
                cover += until_open[supplier, min(cover + 1, last_day)]
                gap = max(day + until_order_day[supplier, min(day + review, last_day)] - release, 0)
            base = _usual_point(totals, day, protection, rules.reorder_point[row], smallest)
            # Between two order days, the mean line waits for half of the gap.
            for_wait = _for_wait(totals, day, protection, cover - gap // 2, rules.safety_stock[row])
            for_wait = _rounded(for_wait, smallest) * (base > 0)
            for_demand = max(
                _rounded(_unusual_demand(totals, day, cover, rules.parent_lots[row]), smallest),
                _rounded(
                    _promoted_share(totals, day, cover, rules.promotion_factor[row])
                    * rules.for_promotion[row],
                    smallest,
                ),
                _demand(totals, day, cover)
                - _over(totals, _FORECAST, day, cover)
                - base
                - for_wait,
            )
            point = base + for_wait + for_demand
            position = stock + planned + _over(totals, _SUPPLY, day, cover + reschedule_days)
            position -= _over(totals, _EXPIRED, day, cover)

            wanted, lot, step, need = 0.0, rules.lot[row], rules.lot[row], point - position
            # Real demand comes in lines, so it crosses the point later than its mean does.
            if need > min(rules.undershoot[row], totals[_FORECAST, day]) + SLACK:
                if not np.isnan(rules.order_up_to[row]):
                    lot, step = rules.least_lot[row], rules.pack[row]
                    need += max(rules.order_up_to[row] - rules.reorder_point[row], 0.0)
                wanted = lot + max(np.ceil((need - lot) / step - SLACK), 0) * step
            is_given = day == 0 and not np.isnan(rules.given[row])
            wanted = rules.given[row] if is_given else wanted

            quantity, saleable = wanted * is_open * rules.can_order[row], np.inf
            if shelf_life > 0 and not (is_given and rules.is_final[row]):
                saleable = _saleable(totals, day, arrival, shelf_life, position, is_lost)
                packs = np.floor((saleable - rules.least_lot[row]) / rules.pack[row] + SLACK)
                if quantity > saleable + SLACK:
                    quantity = (rules.least_lot[row] + packs * rules.pack[row]) * (packs >= 0)
            if day == 0:
                today.quantity[row], today.wanted[row] = quantity, wanted
                today.position[row], today.point[row] = position, point
                today.for_demand[row], today.for_wait[row] = for_demand, for_wait
                today.saleable[row], today.covered_demand[row] = saleable, _demand(totals, 0, cover)
                today.expiring[row], first_arrival = _over(totals, _EXPIRED, 0, cover), arrival
            if quantity > 0:
                late = 0.0
                if rules.held_from[row] <= release < rules.held_until[row]:
                    late = quantity - (rules.sent[row] if day == 0 else 0.0)
                    due[int(min(rules.held_until[row] + lead_time + 1, end - 1))] += late
                due[arrival] += quantity - late
                planned += quantity
                orders[order_count, 0], orders[order_count, 1] = row, release
                orders[order_count, 2], orders[order_count, 3] = arrival, quantity
                order_count += 1
        _find_shortage(today, row, stocks[: days + 1], lost, first_arrival)
        _sum_up_weeks(weekly, row, totals, due, stocks, lost, protection)
    return orders[:order_count].copy()


@kernel
def _running_totals(flows: Flows, row: int, end: int) -> Floats:
    """Beyond the horizon, the usual demand of its last week goes on."""
    totals, weeks = np.zeros((7, end)), flows.forecast.shape[1]
    for kind, events in (
        (_FIRM, flows.firm),
        (_DEPENDENT, flows.dependent),
        (_SUPPLY, flows.receipts),
    ):
        for at in range(events.edges[row], events.edges[row + 1]):
            if events.day[at] < end:
                totals[kind, events.day[at]] += events.quantity[at]
    for day in range(1, end):
        week = min((day - 1) // 7, weeks - 1)
        totals[_USUAL, day] = flows.usual[row, week] / 7
        totals[_USUAL_DEPENDENT, day] = flows.usual_dependent[row, week] / 7
        totals[_FORECAST, day] = flows.forecast[row, week] / 7
        if day > 7 * weeks:
            totals[_FORECAST, day] = totals[_USUAL, day]
            totals[_DEPENDENT, day] += totals[_USUAL_DEPENDENT, day]
        for kind in range(6):
            totals[kind, day] += totals[kind, day - 1]
    return totals


@kernel
def _expire(flows: Flows, row: int, owed: float, totals: Floats) -> None:
    """Demand takes the batch that expires first. What it has not taken by then is written off."""
    end, used = totals.shape[1] - 1, 0.0
    for at in range(flows.batches.edges[row], flows.batches.edges[row + 1]):
        day, quantity = flows.batches.day[at], flows.batches.quantity[at]
        asked = owed + totals[_DEPENDENT, 0] + _demand(totals, 0, min(day, end))
        asked += max(day - end, 0) * _usual(totals, end - 1, end)
        taken = min(max(asked - used, 0.0), quantity)
        used += taken
        flows.written_off[at] = quantity - taken
        totals[_EXPIRED, min(day, end) + 1 :] += quantity - taken


@kernel
def _find_shortage(today: Today, row: int, stocks: Floats, lost: Floats, arrival: int) -> None:
    first, last, missed = np.inf, np.inf, 0.0
    for day in range(len(stocks)):
        missed += lost[day]
        if day < arrival:
            today.short[row] = max(today.short[row], missed - min(stocks[day], 0.0))
        if stocks[day] - lost[day] < -1e-6:
            first = min(first, day)
        elif day > first:
            last = min(last, day)
    today.dry_from[row], today.dry_until[row] = first, last


@kernel
def _over(totals: Floats, kind: int, after: int, until: int) -> float:
    return float(totals[kind, until] - totals[kind, after])


@kernel
def _demand(totals: Floats, after: int, until: int) -> float:
    fixed = _over(totals, _FIRM, after, until) + _over(totals, _DEPENDENT, after, until)
    return fixed + _over(totals, _FORECAST, after, until)


@kernel
def _usual(totals: Floats, after: int, until: int) -> float:
    return _over(totals, _USUAL, after, until) + _over(totals, _USUAL_DEPENDENT, after, until)


@kernel
def _rounded(quantity: float, smallest: float) -> float:
    return float(np.rint(quantity / smallest) * smallest)


@kernel
def _usual_point(totals: Floats, day: int, protection: int, point: float, smallest: float) -> float:
    """The cycle's point holds for a month. Later cycles will follow the forecast."""
    if day <= DAYS_A_MONTH:
        return point
    now, then = _usual(totals, 0, protection), _usual(totals, day, day + protection)
    if now == 0:  # before a launch or a season, the cycle has no point to scale
        return _rounded(max(point, then), smallest)
    return _rounded(min(point * then / now, point + max(then - now, 0)), smallest)


@kernel
def _for_wait(totals: Floats, day: int, protection: int, until: int, safety_stock: float) -> float:
    """The demand of the further days, and safety stock by the square root of time."""
    more_safety = max(safety_stock, 0) * (np.sqrt((until - day) / protection) - 1)
    return float(_usual(totals, day + protection, until) + more_safety)


@kernel
def _promoted_share(totals: Floats, day: int, until: int, factor: float) -> float:
    """How much of the promotions that the cycle's point allows for falls into these days."""
    added = _over(totals, _FORECAST, day, until) - _over(totals, _USUAL, day, until)
    allowed = (factor - 1) * _usual(totals, day, until)
    return min(max(added, 0.0) / allowed, 1.0) if allowed > 0 and day <= DAYS_A_MONTH else 0.0


@kernel
def _unusual_demand(totals: Floats, day: int, until: int, parent_lots: float) -> float:
    """The reorder point allows for dependent demand that comes a lot at a time."""
    dependent = _over(totals, _DEPENDENT, day, until)
    own = _demand(totals, day, until) - dependent - _over(totals, _USUAL, day, until)
    surge = dependent - _over(totals, _USUAL_DEPENDENT, day, until) - parent_lots
    return max(own, 0.0) + max(surge, 0.0)


@kernel
def _saleable(
    totals: Floats, day: int, arrival: int, shelf_life: float, position: float, is_lost: bool
) -> float:
    """Demand within the shelf life, less the older stock that goes first."""
    end = totals.shape[1] - 1
    last = min(arrival - 1 + int(shelf_life), end)
    later = (arrival - 1 + int(shelf_life) - last) * _usual(totals, end - 1, end)
    older = position - _demand(totals, day, arrival - 1)
    if is_lost and older < 0:  # only the forecast is lost; production and open sales wait
        older = min(older + _over(totals, _FORECAST, day, arrival - 1), 0.0)
    return _demand(totals, arrival - 1, last) + later - older


@kernel
def _sum_up_weeks(
    weekly: Weekly, row: int, totals: Floats, due: Floats, stocks: Floats, lost: Floats,
    protection: int,
) -> None:  # fmt: skip
    for week in range(weekly.demand.shape[1]):
        before, last, lowest, missed = 7 * week, 7 * week + 7, np.inf, 0.0
        for day in range(before + 1, last + 1):
            missed += lost[day]
            weekly.planned_receipts[row, week] += due[day]
            if stocks[day] - missed <= lowest:
                lowest, since = stocks[day] - missed, max(day - protection, 0)
                exposed = _demand(totals, since, day) - _over(totals, _FIRM, since, day)
                weekly.lowest[row, week], weekly.exposed[row, week] = lowest, exposed
        weekly.demand[row, week] = _demand(totals, before, last)
        weekly.open_receipts[row, week] = _over(totals, _SUPPLY, before, last)
        weekly.expired[row, week] = _over(totals, _EXPIRED, before, last)
        weekly.on_hand[row, week] = max(stocks[last], 0.0)
        weekly.shortfall[row, week] = missed + max(-stocks[last], 0.0)
    weekly.demand[row, 0] += totals[_DEPENDENT, 0]
