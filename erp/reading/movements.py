"""What each movement type means for demand."""

from stockpoint.project.settings.inputs import OrderLinesOptions

_SAP: dict[str, tuple[int, ...]] = {
    "demand": (601, 261, 201),
    "transfer": (641, 643, 647, 301),
    "receipt": (101,),
    "return": (651, 653),
    "no_demand": (551, 701, 702, 311),
}
_BUSINESS_CENTRAL = {
    "demand": (
        *("sale", "consumption", "assembly consumption", "order", "invoice"),
        *("verkauf", "verbrauch", "montageverbrauch", "auftrag", "rechnung"),
    ),
    "reversal": ("credit memo", "gutschrift"),
    "return": ("return order", "reklamation"),
    "transfer": ("transfer", "umlagerung"),
    "receipt": ("purchase", "output", "assembly output", "einkauf", "istmeldung", "montageausstoß"),
    "no_demand": ("positive adjmt.", "negative adjmt.", "quote", "zugang", "abgang", "angebot"),
}
CAUSES = {
    "transfer": "transfer",
    "receipt": "receipt",
    "return": "return",
    "return_reversal": "return",
    "no_demand": "movement that is no demand",
}
"""The kinds that are excluded, and under which cause they are counted."""


def movement_kinds(options: OrderLinesOptions) -> dict[str, list[str]]:
    """The movement types, in lower case, of each kind."""
    kinds: dict[str, str] = {
        str(code): kind
        for known in (_SAP, _BUSINESS_CENTRAL)
        for kind, codes in known.items()
        for code in codes
    }
    kinds |= {code.strip().lower(): kind for code, kind in options.movement_types.items()}
    for code, kind in list(kinds.items()):
        # In SAP the next number up reverses a movement.
        if code.isdecimal() and len(code) == 3 and int(code) % 2:
            opposite = {"demand": "reversal", "return": "return_reversal"}.get(kind, kind)
            kinds.setdefault(f"{int(code) + 1:03}", opposite)
    if options.returns == "net":
        netted = {"return": "reversal", "return_reversal": "demand_again"}
        kinds = {code: netted.get(kind, kind) for code, kind in kinds.items()}
    grouped: dict[str, list[str]] = {}
    for code, kind in kinds.items():
        grouped.setdefault(kind, []).append(code)
    return grouped
