"""The approaches by name."""

from collections.abc import Callable

from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.demand.basis import Basis
from stockpoint.methods.inventory.policy import Policy
from stockpoint.methods.options import PlanningOptions

Approach = Callable[[Portfolio, Basis, PlanningOptions], Policy]

APPROACHES: dict[str, Approach] = {}


def approach(function: Approach) -> Approach:
    """Register a function of this package under its own name."""
    APPROACHES[function.__name__] = function
    return function


def switched_on(portfolio: Portfolio, options: PlanningOptions) -> list[str]:
    """The chosen approach and those compared with it. `current` needs the ERP's settings."""
    names = dict.fromkeys([*options.policy.compare, options.policy.approach])
    if options.network.follow:
        names.setdefault("optimised")
    if not portfolio.has_current_settings and options.policy.approach != "current":
        names.pop("current", None)
    return list(names)
