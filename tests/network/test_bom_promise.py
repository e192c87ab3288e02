"""A manufacturer's customers get the target, with less stock than if each part is planned alone."""

from functools import cache

import numpy as np
import pytest
from generated_bom import MANUFACTURERS, manufacturer, service_together, together_and_alone

pytestmark = pytest.mark.long


@cache
def results(kind):
    return together_and_alone(manufacturer(**MANUFACTURERS[kind]))


@pytest.mark.parametrize("kind", MANUFACTURERS)
def test_each_manufacturers_customers_get_the_target_and_little_more(kind):
    """Over eight companies of the kind, as one shortage of a shared part decides much of a year.

    The usual kind gets 96.2 %, a limit that docs/components.md states.
    """
    services = [
        service_together(manufacturer(**MANUFACTURERS[kind] | {"seed": s})) for s in range(8)
    ]
    assert 0.94 < np.mean(services) < (0.965 if kind == "usual" else 0.96)


def test_the_manufacturers_customers_get_the_target_on_average():
    services = [results(kind)[0].service for kind in MANUFACTURERS]
    assert np.mean(services) == pytest.approx(0.95, abs=0.01)
    assert min(services) > 0.94


@pytest.mark.parametrize("kind", MANUFACTURERS)
def test_planning_together_takes_less_stock_than_planning_from_issues(kind):
    together, _, equal = results(kind)
    assert together.stock_value < equal.stock_value
