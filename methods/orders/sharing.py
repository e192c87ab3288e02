"""A source that cannot serve all its sites shares what it has, so that they run out together."""

import numpy as np

from stockpoint.methods.core.arrays import SLACK, Floats, Ints, totals
from stockpoint.methods.orders.book import OrderBook
from stockpoint.methods.orders.demand import Demand

_HALVINGS = 50


def shares(book: OrderBook, demand: Demand, position: Floats, quantity: Floats) -> Floats:
    """What each row gets today of the `quantity` that it orders.

    A source's own customers take part, with their demand for one of its lead times.
    """
    source, count = book.items["source_row"].to_numpy(np.int64), len(book)
    is_sent = (source >= 0) & (quantity > 0)
    for_production = book.draws @ (quantity * (source < 0))
    free = np.maximum(book.column("on_hand") - book.column("owed") - for_production, 0)
    asked = totals(source[is_sent], quantity[is_sent], count)
    sources = np.flatnonzero((asked > free + SLACK) & book.items["is_counted"].to_numpy())
    sites = np.flatnonzero(is_sent & np.isin(source, sources))
    if not len(sites):
        return quantity
    own_rate = demand.forecast[sources, 0] / 7
    given = fair_shares(
        np.append(source[sites], sources),
        np.append(demand.daily_rate[sites], own_rate),
        np.append(position[sites], 0 * sources),
        np.append(quantity[sites], own_rate * book.column("lead_time_days")[sources]),
        free,
    )[: len(sites)]
    sent, smallest = quantity.copy(), book.column("smallest")[sites]
    sent[sites] = np.floor(given / smallest + 1e-6) * smallest
    # What rounding has left over goes to the site whose share it cut the most.
    left = totals(source[sites], given - sent[sites], count)
    order = np.lexsort((sent[sites] - given, source[sites]))
    firsts = order[np.unique(source[sites][order], return_index=True)[1]]
    rows, step = sites[firsts], smallest[firsts]
    sent[rows] += np.floor(left[source[rows]] / step + 1e-6) * step
    return np.minimum(sent, quantity)


def fair_shares(group: Ints, rate: Floats, position: Floats, most: Floats, free: Floats) -> Floats:
    """Shares each group's free stock so that (position + share) / rate is equal, by bisection.

    >>> one, rate = np.zeros(2, int), np.array([1.0, 3])
    >>> fair_shares(one, rate, np.array([6.0, 2]), np.array([50.0, 50]), np.array([32.0])).round(3)
    array([ 4., 28.])
    """
    rate = np.maximum(rate, 1e-4 * (most + 1))  # a site without a forecast waits for the others

    def until(days: Floats) -> Floats:
        return np.asarray(np.clip(rate * days[group] - position, 0, most))

    low, high = (
        np.full(len(free), d) for d in ((position / rate).min(), ((position + most) / rate).max())
    )
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        fits = totals(group, until(middle), len(free)) <= free
        low, high = np.where(fits, middle, low), np.where(fits, high, middle)
    return until(low)
