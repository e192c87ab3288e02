"""Gradient-boosted trees (Ke and others 2017) for the factor by which demand leaves its level."""

from typing import Any

import numpy as np

from stockpoint.methods.core.arrays import Arrays, Floats, Ints, kernel
from stockpoint.methods.demand.forecasts.models import Forecast, Model, model
from stockpoint.methods.demand.forecasts.snapshot import Examples, Snapshot
from stockpoint.methods.options.demand import ForecastOptions

_LEAST_EXAMPLES, _MOST_EXAMPLES = 1_000, 60_000
_TREES = 60
_PARAMETERS = {
    "objective": "poisson",
    "learning_rate": 0.2,
    "num_leaves": 16,
    "min_sum_hessian_in_leaf": 30,
    "feature_fraction": 0.5,
    "lambda_l2": 50,
    "max_bin": 31,
    "deterministic": True,
    "force_col_wise": True,
    "num_threads": 1,
    "verbose": -1,
}


@model
class LightGBM(Model):
    refit_months = 3

    def fit(self, examples: Examples) -> Arrays:
        count = len(examples.actual)
        if count < _LEAST_EXAMPLES or not examples.actual.any():
            return {}
        import lightgbm  # slow to import, and of no use to a small company

        kept = np.sort(np.random.default_rng(0).permutation(count)[:_MOST_EXAMPLES])
        features, horizon, expected, actual, weight = (each[..., kept] for each in examples)
        cases = np.vstack([horizon, features]).T
        data = lightgbm.Dataset(cases, actual / expected, weight=weight * expected)
        return node_table(lightgbm.train(_PARAMETERS, data, _TREES).dump_model())

    def predict(self, fitted: Arrays, now: Snapshot, options: ForecastOptions) -> Forecast | None:
        if not fitted:
            return None
        logs = [
            leaf_sums(fitted, np.vstack([np.full(len(now.level), horizon), features]))
            for horizon, features in enumerate(now.features)
        ]
        return Forecast(now.monthly_rates(np.exp(logs)))


def node_table(dumped: dict[str, Any]) -> Arrays:
    """The nodes of all trees. A split is followed by its left branch, and then by its right one.

    A leaf has the feature -1. `number` is a split's threshold, or a leaf's value.
    """
    feature, number, right, roots = list[int](), list[float](), list[int](), [0]

    def add(node: dict[str, Any]) -> None:
        place = len(feature)
        feature.append(node.get("split_feature", -1))
        number.append(node["leaf_value" if feature[place] < 0 else "threshold"])
        right.append(0)
        if feature[place] >= 0:
            add(node["left_child"])
            right[place] = len(feature)
            add(node["right_child"])

    for tree in dumped["tree_info"]:
        add(tree["tree_structure"])
        roots.append(len(feature))
    columns = {"roots": roots, "feature": feature, "number": number, "right": right}
    return {name: np.array(column) for name, column in columns.items()}


def leaf_sums(nodes: Arrays, cases: Floats) -> Floats:
    """LightGBM's raw score of `cases`, which are shaped (feature, case) and have no NaN.

    LightGBM walks one case at a time. Taking all cases through one split at a time is several
    times as fast, as the processor then compares many at once.
    """
    total, at = np.zeros(cases.shape[1]), np.empty(cases.shape[1], np.int64)
    _add_leaves(
        nodes["roots"],
        nodes["feature"],
        nodes["number"],
        nodes["right"],
        np.ascontiguousarray(cases),
        at,
        total,
    )
    return total


@kernel
def _add_leaves(
    roots: Ints, feature: Ints, number: Floats, right: Ints, cases: Floats, at: Ints, total: Floats
) -> None:
    for tree in range(len(roots) - 1):
        for case in range(len(at)):
            at[case] = roots[tree]
        for node in range(roots[tree], roots[tree + 1]):
            if feature[node] >= 0:
                values, threshold, above = cases[feature[node]], number[node], right[node]
                for case in range(len(at)):
                    branch = node + 1 if values[case] <= threshold else above
                    at[case] = branch if at[case] == node else at[case]
        for case in range(len(at)):
            total[case] += number[np.uint64(at[case])]
