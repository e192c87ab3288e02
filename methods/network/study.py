"""Places each item's stock by every approach, and judges all on the same fresh scenarios."""

from typing import NamedTuple

import numpy as np

from stockpoint.methods.core.arrays import Floats
from stockpoint.methods.network.cases import Case
from stockpoint.methods.network.placement import Placer
from stockpoint.methods.network.runs import Simulation, replicate
from stockpoint.methods.network.scenarios import EVALUATING
from stockpoint.methods.options.network import NetworkOptions

APPROACHES = ("current", "single_echelon", "low_upstream", "guaranteed_service", "multi_echelon")


class Findings(NamedTuple):
    """The placements are the approaches, then `multi_echelon` for each other target.

    The site is always the last axis, so that several networks' findings join along it. A placement
    that cannot be made is NaN throughout.
    """

    safety_stock: Floats
    """By placement."""
    reorder_point: Floats
    """By placement."""
    judged: Floats
    """By placement, field of `Outcome` and replication."""
    replayed: Floats
    """By placement and field of `Outcome`, on the real history."""
    internal_target: Floats
    """The share of successors' units that a site ships at once under `multi_echelon`."""


def other_targets(options: NetworkOptions) -> list[float]:
    return sorted(set(options.other_targets) - {options.unit_fill_rate_target})


def study_case(case: Case, options: NetworkOptions) -> Findings:
    network, sampler = case.network, case.sampler(options)
    placer = Placer(sampler, options.tuning_days)
    tuned = placer.multi_echelon(network.target, case.pinned)
    rivals = [
        placer.single_echelon(),
        placer.low_upstream(options.low_upstream_target),
        placer.guaranteed_service(),
    ]
    placements = [
        case.current,
        # Overrides hold for the rivals too, or their effect would pass for a saving.
        *(np.where(np.isnan(case.pinned), rival, case.pinned) for rival in rivals),
        tuned,
        *(
            placer.multi_echelon(np.where(case.has_own_target, network.target, target), case.pinned)
            for target in other_targets(options)
        ),
    ]
    safety_stock = np.array([np.full(len(network), np.nan) if p is None else p for p in placements])
    reorder_point = network.cover + safety_stock
    reorder_point[APPROACHES.index("multi_echelon")] = placer.reorder_points(tuned, case.pinned)

    simulations = _judging_runs(case, options)
    judged = np.array([replicate(simulations, np.nan_to_num(p)) for p in safety_stock])
    replayed = np.full(judged[:, :, 0].shape, np.nan)
    if (history := case.history()) is not None:
        real = Simulation(network, sampler.replay(history))
        replayed[:] = [real.run(np.nan_to_num(p)) for p in safety_stock]
    if case.current is None:
        judged[0] = replayed[0] = np.nan
    internal_target = placer.expected(tuned).internal_fill_rate
    return Findings(safety_stock, reorder_point, judged, replayed, internal_target)


def judged_placement(case: Case, options: NetworkOptions) -> Floats:
    """`multi_echelon` alone, by field of `Outcome`, replication and site."""
    placer = Placer(case.sampler(options), options.tuning_days)
    tuned = placer.multi_echelon(case.network.target, case.pinned)
    return np.array(replicate(_judging_runs(case, options), tuned))


def _judging_runs(case: Case, options: NetworkOptions) -> list[Simulation]:
    scenarios = case.sampler(options).draw(EVALUATING, options.measured_days, options.replications)
    return [Simulation(case.network, scenario) for scenario in scenarios]
