"""Columns that are not read, and look as if they would change the figures."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property

from stockpoint.erp.ambiguities import Choice
from stockpoint.erp.profiles.catalog import Codes
from stockpoint.erp.reading.dates import read_day
from stockpoint.erp.reading.measures import spellings
from stockpoint.erp.reading.movements import DEMAND, usual_kinds
from stockpoint.erp.reading.numbers import CURRENCY
from stockpoint.erp.reading.sampled_column import Finding, SampledColumn
from stockpoint.erp.reading.vocabulary import words_of
from stockpoint.erp.wording import listed

_MEASURES = {spelling: (name, dimension) for spelling, name, dimension, _ in spellings()}
_FEW_VALUES = 12
_OFFERED = 4
_SHORT_CODE = 3
_SITE_CODE = re.compile(r"[A-Z0-9][A-Z0-9_-]{0,7}")
_SUPPLY = ("receipts", "open_orders")


class UnreadColumn(SampledColumn):
    """Also one that is read on a guess. It stops the reading where header and values agree."""

    def findings(self) -> Iterator[Finding]:
        profile = self.layout.columns.profile
        if not self.values or (profile and self.position in profile.known):
            return
        is_known = profile is not None and self.position in profile.unused
        is_site = self.is_headed_like("site") and not self.is_headed_like("elsewhere")
        is_site &= not (self.is_headed_like("quantity") or self.is_headed_like("money"))
        # "Store Name" is the site; "Storage Location" need not be.
        plain = Codes.of(self.general.expanded(["@telltale.site", "@telltale.filler"]))
        is_sure = not is_known and all(word in plain for word in words_of(self.title).split())
        if is_site and self.is_open("location_id"):
            yield self._unread(
                "looks like a site, and is not read, so all sites would be planned as one.",
                self.mapping("it is the site", "location_id"),
                is_blocking=is_sure and len(self.values) > 1 and self.spec.has_quantities,
            )
        elif is_known:
            return
        elif is_site and is_sure and self._divides_sites():
            choice = self.mapping("it is the site", "location_id")
            yield self._unread("looks like a second column of sites, and is not read.", choice)
        elif figure := self._figure():
            yield figure
        elif self.is_open("unit") and not self.is_harmless and self._holds_units():
            choice = self.mapping("it is the quantity's unit", "unit")
            yield self._unread("seems to hold units, and is not read.", choice)
        elif self.is_open("lead_time_days") and self.is_headed_like("lead_time"):
            choice = self.mapping("it is the lead time", "lead_time_days")
            yield self._unread("looks like a lead time, and is not read.", choice)
        elif self.is_open("snapshot_date") and self._holds_days() and self.varies_within_items:
            choice = self.mapping("it is the day of the count", "snapshot_date")
            yield self._unread(
                "holds days, and is not read, so all their stock is added up.", choice
            )
        elif self.is_open("snapshot_date") and self._holds_periods():
            yield self.finding(
                "looks like a period, and is not read, so the stock of all periods is added up.",
                *self._which_rows([[value] for value in self.texts[-1:]]).choices,
            )
        elif self.spec.is_demand and not profile and self._names_suppliers_only():
            yield self.finding(
                "names suppliers, and no column names customers, so these may be purchases. Those "
                "belong in receipts or open_orders.",
                self.as_is("they are sales"),
            )
        elif self.spec.day_column and len(self.values) <= 2 * _FEW_VALUES:
            yield from () if self._is_understood() else self._kind_of_row()
        elif self.is_headed_like("status") and self._is_unjudged() and self.values[1:]:
            yield self._which_rows(self._safe_options())

    def _divides_sites(self) -> bool:
        """Whether it tells rows apart that the column which is read as the site does not."""
        site = self.layout.positions.get("location_id")
        if (
            site is None
            or "location_id" in self.spec.options.columns
            or self.layout.columns.profile
        ):
            return False
        pairs = {(row[site], row[self.position]) for row in self.rows if row[self.position]}
        return len(pairs) > len({first for first, _ in pairs if first})

    def _figure(self) -> Finding | None:
        """A cost, a currency, an expiry date, a reservation or a cancelled quantity."""
        is_filled = 2 * len(self.numbers) > len([text for text in self.texts if text.strip("0.,")])
        is_cost = self.is_headed_like("cost") and not self.is_headed_like("sold_at")
        has_money = any(name in self.layout.positions for name in self.spec.money_columns)
        is_code = all(re.fullmatch(CURRENCY, value.upper()) for value in self.values)
        for column, what, is_like in (
            ("unit_cost", "the cost of a unit", is_filled and is_cost),
            (
                "currency",
                "the currency of the amounts",
                has_money and is_code and self.is_headed_like("currency"),
            ),
            ("expiry_date", "an expiry date", self.is_headed_like("expiry")),
            (
                "backordered",
                "stock that is owed to customers",
                is_filled and self.is_headed_like("reserved"),
            ),
        ):
            if is_like and self.is_open(column):
                return self._unread(
                    f"looks like {what}, and is not read.", self.mapping(f"it is {what}", column)
                )
        is_quantity = self.is_headed_like("quantity") and "quantity" in self.spec.table.names
        if is_filled and is_quantity and self.is_headed_like("cancelled"):
            return self.finding(
                "looks like a cancelled quantity, and is not taken off.",
                Choice("only rows with none count", {"only": {self.title: [0, ""]}}),
                self.as_is("the quantity is right as it stands"),
            )
        return None

    def _is_unjudged(self) -> bool:
        is_few = len(self.values) <= 2 * _FEW_VALUES
        return is_few and not self.is_harmless and self.position not in self.layout.columns.helpers

    def _safe_options(self) -> list[list[str]]:
        """The values that are known to count, or else each that is not known to be bad."""
        dropped = self._among("@telltale.no_demand") if self.spec.name not in _SUPPLY else []
        good = [value for value in self._among("@telltale.demand") if value not in dropped]
        others = [value for value in self.values if value not in (*good, *dropped)]
        return [good, *([*good, value] for value in others[:_OFFERED])]

    def _unread(self, what: str, choice: Choice, *, is_blocking: bool = False) -> Finding:
        return self.finding(what, choice, self.as_is("it is not"), is_blocking=is_blocking)

    @cached_property
    def is_harmless(self) -> bool:
        return self.is_headed_like("harmless") or self.is_headed_like("elsewhere")

    @cached_property
    def varies_within_items(self) -> bool:
        """As a site or a kind of row does, and a property of the item does not."""
        item = self.layout.positions.get("item_id")
        by_item = defaultdict(set)
        for row in self.rows:
            by_item[None if item is None else row[item]].add(row[self.position])
        return any(len(values) > 1 for values in by_item.values())

    def _holds_days(self) -> bool:
        days = [read_day(value.split(" ")[0], "month") for value in self.values]
        are_days = all(map(any, days)) and not all(map(str.isdecimal, self.values))
        return are_days and not self.is_headed_like("of_a_batch")

    def _holds_periods(self) -> bool:
        return self.is_headed_like("period") and self.varies_within_items

    def _names_suppliers_only(self) -> bool:
        columns = (
            SampledColumn(self.sheet, at, self.rows) for at in range(len(self.layout.header))
        )
        return (
            self.is_headed_like("supplier")
            and self.is_open("customer_id")
            and not any(column.is_headed_like("buyer") for column in columns)
        )

    def _holds_units(self) -> bool:
        """Not weights alone, which many exports show beside the quantity."""
        found = [_MEASURES.get(text.lower()) for text in self.values]
        measures = [each for each in found if each]
        if len(measures) == len(found) and {name for name, _ in measures} == {"piece"}:
            return False
        is_counted = any(dimension in ("piece", "pack") for _, dimension in measures)
        return self.is_headed_like("unit") or (is_counted and 2 * len(measures) > len(found))

    def _is_understood(self) -> bool:
        """Whether the plain words of a status or a kind explain all of its values."""
        general = self.layout.columns.general
        if not general or self.position not in self.layout.columns.guessed:
            return False
        rules = [rule.split() for rule in general.export.rows if isinstance(rule, str)]
        lists = [
            patterns
            for rule in rules
            if self.position in general.places(rule[0])
            for patterns in self.general.code_lists(rule[-1]).values()
        ]
        known = Codes.of(pattern for patterns in lists for pattern in patterns)
        return all(value in known for value in self.values)

    def _among(self, reference: str) -> list[str]:
        codes = self.codes(reference)
        return [value for value in self.values if value in codes]

    def _kind_of_row(self) -> Iterator[Finding]:
        if self.is_open("movement_type") and self._holds_movement_types():
            choice = self.mapping("it says what each row is", "movement_type")
            as_is = self.as_is("every row is demand")
            yield self.finding("seems to hold movement types.", choice, as_is, is_blocking=True)
            return
        is_kind = self.is_headed_like("kind") and not self.is_harmless
        is_headed = is_kind or (self.is_headed_like("status") and not self.is_harmless)
        incoming, outgoing = self._among("@direction.in"), self._among("@direction.out")
        dropped = self._among("@telltale.no_demand") if self.spec.name not in _SUPPLY else []
        if self._among("@telltale.money") and self._among("@telltale.quantity"):
            yield self._which_rows([self._among("@telltale.quantity")], is_blocking=True)
        elif incoming and outgoing and 2 * len(incoming + outgoing) > len(self.values):
            is_worded = any(len(value) > 1 for value in incoming + outgoing)
            wanted = incoming if self.spec.name in _SUPPLY else outgoing
            yield self._which_rows([wanted], is_blocking=is_headed or is_worded)
        elif dropped:
            yield self._which_rows(self._safe_options(), is_blocking=is_headed)
        elif is_headed and (len(self.values) > 1 or self.spec.is_demand):
            is_coded = all(len(value) <= _SHORT_CODE for value in self.values)
            is_sure = is_kind and is_coded and self.varies_within_items
            yield self._which_rows(is_blocking=is_sure and not self.layout.columns.profile)
        elif self._splits_rows():
            site = [self.mapping("it is the site", "location_id")]
            yield self._which_rows(first=site if self.is_open("location_id") else [])

    def _which_rows(
        self,
        options: Sequence[list[str]] = (),
        *,
        first: Sequence[Choice] = (),
        is_blocking: bool = False,
    ) -> Finding:
        choices = [
            Choice(f"only rows with {listed(kept)} count", {"only": {self.title: kept}})
            for kept in filter(None, options or [[value] for value in self.values[:_OFFERED]])
        ]
        return self.finding(
            f"may be {'a site, ' if first else ''}a kind of row, a status or a direction, and rows "
            "count whatever it says.",
            *first,
            *choices,
            self.as_is("all rows count"),
            is_blocking=is_blocking and self.spec.name in ("order_lines", "stock"),
        )

    def _holds_movement_types(self) -> bool:
        """Demand among others, by codes that are known."""
        known = usual_kinds(self.spec).items()
        kinds = {value: kind for kind, codes in known for value in self.values if value in codes}
        is_mixed = {kind in DEMAND for kind in kinds.values()} == {True, False}
        return is_mixed and 2 * len(kinds) > len(self.values)

    def _splits_rows(self) -> bool:
        """Whether the rows fall into a few groups by it, whatever its header's language."""
        is_few = 1 < len(self.values) <= min(_FEW_VALUES, len(self.texts) * 2 / 3)
        is_filled = len(self.texts) >= 0.9 * len(self.rows)
        is_figure = any(re.search(r"^\W*\d+[-.,:/]\d", value) for value in self.values)
        is_figure |= self.is_headed_like("lead_time")
        if self.is_harmless or not (self.spec.is_demand and is_few and is_filled) or is_figure:
            return False
        may_be_site = self.is_open("location_id") and all(map(_SITE_CODE.fullmatch, self.values))
        if profile := self.layout.columns.profile:  # which has the kinds, if not the site
            return may_be_site and "location_id" in profile.export.columns
        return may_be_site or self.varies_within_items
