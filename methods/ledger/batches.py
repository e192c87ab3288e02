"""Follows each batch from the count to the present: first expired, first out."""

import numpy as np
import pandas as pd

from stockpoint.methods.core.arrays import SLACK, Floats, Ints, kernel

_FLOWS = ("count", "receipt", "sale", "transfer", "production")


def remaining_batches(movements: pd.DataFrame) -> pd.DataFrame:
    """The counts and receipts that expire, each with the `quantity` that was never issued.

    A batch can be used on its `expiry_day`, and no longer. They are sorted by row and that day.
    """
    dated = movements["row"][movements["expiry_day"].notna()]
    flows = movements[movements["kind"].isin(_FLOWS) & movements["row"].isin(dated)]
    flows = flows.assign(is_issue=flows["quantity"] < 0)
    flows = flows.sort_values(["row", "day", "is_issue"], kind="stable")
    left = _issue(
        np.array(flows["row"], np.int64),
        np.array(flows["day"], np.float64),
        np.array(flows["expiry_day"].fillna(np.inf), np.float64),
        np.array(flows["quantity"], np.float64),
        np.array(flows["kind"] == "receipt", np.float64),
    )
    batches = flows.assign(quantity=left)[(left > SLACK) & flows["expiry_day"].notna()]
    return batches.drop(columns="is_issue").sort_values(["row", "expiry_day"], kind="stable")


@kernel
def _issue(row: Ints, day: Floats, expiry: Floats, quantity: Floats, is_receipt: Floats) -> Floats:
    """What is left of each addition. A reversed receipt takes back the freshest stock, and what
    cannot be issued waits for the next addition."""
    left, first, waiting = np.maximum(quantity, 0), 0, 0.0
    for at in range(len(row)):
        if row[at] != row[first]:
            first, waiting = at, 0.0
        waiting += max(-quantity[at], 0.0)
        sign = -1.0 if is_receipt[at] and quantity[at] < 0 else 1.0
        while waiting > SLACK:
            best = -1
            for batch in range(first, at + 1):
                is_usable = left[batch] > 0 and expiry[batch] >= day[at]
                if is_usable and (best < 0 or sign * expiry[batch] < sign * expiry[best]):
                    best = batch
            if best < 0:
                break
            taken = min(waiting, left[best])
            left[best] -= taken
            waiting -= taken
    return left
