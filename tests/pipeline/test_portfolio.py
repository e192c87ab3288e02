import pickle

import numpy as np
import pandas as pd
from demand_cases import portfolio_from_frames

from stockpoint.methods.core.arrays import day_number
from stockpoint.methods.core.line_sorting import sorted_lines


def portfolio(**columns):
    lines = pd.DataFrame(
        [
            ("old", "2026-01-05", 1),
            ("old", "2026-02-05", 2),
            ("old", "2026-03-20", 3),
            ("new", "2026-03-10", 4),
            ("new", "2026-04-01", 5),
        ],
        columns=["item_id", "order_date", "quantity"],
    )
    items = pd.DataFrame({"item_id": ["new", "old", "unsold"], **columns})
    return portfolio_from_frames(items, lines, day_number("2026-04"))


def quantities(lines):
    return [list(lines.quantity[a:b]) for a, b in zip(lines.starts, lines.ends, strict=True)]


def test_a_portfolio_holds_no_line_of_today_or_later():
    assert quantities(portfolio().lines) == [[4], [1, 2, 3], []]
    assert quantities(portfolio().before(day_number("2026-02-05")).lines) == [[], [1], []]


def test_a_successor_takes_over_all_its_predecessors_lines():
    joined = portfolio(predecessor_row=[1, -1, 1]).with_predecessors()
    assert quantities(joined.lines) == [[1, 2, 4, 3], [1, 2, 3], [1, 2, 3]]


def test_history_starts_at_launch_but_not_before_the_data():
    launch = [day_number("2001-01"), np.nan, day_number("2026-02")]
    whole = portfolio(launch_day=launch)
    expected = [day_number(day) for day in ("2026-01-05", "2026-01-05", "2026-02-01")]
    assert list(whole.start_day) == expected
    assert list(whole.take(np.array([0])).start_day) == expected[:1]


def test_a_shard_travels_with_its_own_lines_only():
    travelled = pickle.loads(pickle.dumps(portfolio().take(np.array([1]))))
    assert list(travelled.lines.quantity) == [1, 2, 3]


def test_lines_in_any_order_and_any_batches_sort_as_numpy_sorts_them():
    random = np.random.default_rng(3)
    row, day, place = (random.integers(0, most, 5000).astype(np.int32) for most in (7, 40, 3))
    quantity = random.integers(1, 9, 5000).astype(float)
    batches = zip(*(np.split(column, 4) for column in (row, day, place, quantity)), strict=True)
    lines = sorted_lines(np.bincount(row, minlength=8), batches)
    order = np.lexsort((quantity, place, day, row))
    assert lines.day.tolist() == day[order].tolist()
    assert lines.quantity.tolist() == quantity[order].tolist()
