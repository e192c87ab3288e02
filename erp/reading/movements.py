"""What each kind of movement means for demand."""

from stockpoint.erp.profiles.catalog import GENERAL, Codes, load_catalog
from stockpoint.erp.spec import Spec

DEMAND = ("demand", "production_issue")
REVERSED_RECEIPT = "reversal or return"
"""The cause for which such a row is no receipt. The ledger takes it off the stock."""
CAUSES = {
    "transfer": "transfer",
    "receipt": "receipt",
    "return": "return",
    "return_reversal": "return",
    "no_demand": "movement that is no demand",
}
"""The kinds that are excluded, and under which cause they are counted."""
KINDS = (*DEMAND, "reversal", *CAUSES)
_OPPOSITES = {"demand": "reversal", "production_issue": "reversal", "return": "return_reversal"}


def own_kinds(spec: Spec) -> dict[str, Codes]:
    """The movement types of each kind, as the settings give them."""
    stated = spec.inputs.order_lines.movement_types
    kinds: dict[str, str] = {code.strip(): kind for code, kind in stated.items()}
    for code, kind in list(kinds.items()):
        # In SAP the next number up reverses a movement.
        if code.isdecimal() and len(code) == 3 and int(code) % 2:
            kinds.setdefault(f"{int(code) + 1:03}", _OPPOSITES.get(kind, kind))
    return {
        kind: Codes.of(code for code in kinds if kinds[code] == kind)
        for kind in dict.fromkeys(kinds.values())
    }


def usual_kinds(spec: Spec) -> dict[str, Codes]:
    """The movement types of each kind that mean the same in any export."""
    lists = load_catalog(spec.profiles)[GENERAL].code_lists("movement_type")
    return {kind: Codes.of(patterns) for kind, patterns in lists.items() if kind in KINDS}
