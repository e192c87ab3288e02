"""Which rows share a service target, and so a price of service."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from stockpoint.methods.core.arrays import Floats, Ints
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.options.service import ServiceOptions


class ServiceGroups(NamedTuple):
    group: Ints
    """For each row, its place in the other two."""
    location: list[str | None]
    """None for all locations that have no promise of their own."""
    target: Floats


def service_groups(portfolio: Portfolio, service: ServiceOptions) -> ServiceGroups:
    sites = portfolio.items["location_id"]
    if service.scope == "portfolio":
        sites = sites.where(sites.isin(list(service.location_targets)))
    group, names = pd.factorize(sites, sort=True, use_na_sentinel=False)
    locations = [None if pd.isna(name) else str(name) for name in names]
    targets = [service.location_targets.get(name or "", service.target) for name in locations]
    return ServiceGroups(group.astype(np.int64), locations, np.array(targets, np.float64))
