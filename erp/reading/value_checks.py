"""Columns whose values, or whose neglect, would change the figures."""

import re
from collections.abc import Iterator, Sequence
from statistics import median

from stockpoint.erp.ambiguities import Ambiguity, AmbiguousInput, Choice
from stockpoint.erp.profiles.catalog import Codes
from stockpoint.erp.reading.columns import places_of
from stockpoint.erp.reading.headers import describe_layout, used_positions
from stockpoint.erp.reading.numbers import CURRENCY
from stockpoint.erp.reading.sampled_column import Finding, SampledColumn
from stockpoint.erp.reading.sheets import Sheet
from stockpoint.erp.reading.unread_columns import UnreadColumn
from stockpoint.erp.reading.vocabulary import folded, split_time_unit, unaccented
from stockpoint.erp.wording import listed, quoted
from stockpoint.errors import DataError
from stockpoint.project.tables.inputs import DEFAULT_LOCATION

_SITES_OFFERED = 6
_UNUSABLE = "unusable places"
_VAGUE_ITEM_HEADERS = ("no", "nr", "n", "item")
_ODOO_STOCK_LOCATION = re.compile(r"[^/]{1,5}/Stock(/|$)")
_ODOO_PRODUCT = re.compile(r"\[[^]]+\] ")


def has_open_questions(sheet: Sheet) -> bool:
    """A file with only our own column names has none, and is not sampled."""
    return sheet.layout.columns.general is not None


def check_values(sheet: Sheet, rows: Sequence[Sequence[str]]) -> list[Ambiguity]:
    """Refuse what would be plainly misread, given a sample of the rows. Gives lesser questions."""
    used = used_positions(sheet.layout, sheet.spec)
    guessed = sheet.layout.columns.guessed - sheet.layout.filtered(sheet.spec)
    left_alone = {
        p for title in sheet.spec.options.as_is for p in places_of(title, sheet.layout.header)
    }
    findings = list(_lacking_fields(sheet))
    for position in range(len(sheet.layout.header)):
        if position in left_alone or position in sheet.melted:
            continue
        findings += _ReadColumn(sheet, position, rows).findings()
        if position not in used or position in guessed:
            findings += UnreadColumn(sheet, position, rows).findings()
    questions = [Ambiguity.about(sheet.spec, sheet.name, f.question, f.choices) for f in findings]
    if any(finding.is_blocking for finding in findings):
        read = [note for note in describe_layout(sheet.layout, sheet.spec) if " from " in note]
        raise AmbiguousInput.of(*questions, context=f"So far it takes {'; '.join(read)}.")
    return questions


def _lacking_fields(sheet: Sheet) -> Iterator[Finding]:
    profile, options = sheet.layout.columns.profile, sheet.spec.options
    for name, need in profile.unmet_needs() if profile else ():
        if (answer := f"without {name}") not in options.as_is:
            yield Finding(
                f"This export lacks a field, so {need.effect}. {need.remedy}",
                (Choice("that does no harm here", {"as_is": [answer]}),),
                need.is_blocking,
            )


class _ReadColumn(SampledColumn):
    def findings(self) -> Iterator[Finding]:
        if self.is_column("item_id") and "item_id" not in self.spec.options.columns:
            self._check_item_numbers()
        if self.is_column("location_id") and self.spec.name == "stock":
            yield from self._storage_locations()
            yield from self._unusable_places()
        if self.title in self.spec.table.names:
            return
        if self.is_column("location_id") and self.spec.day_column:
            yield from self._rows_without_site()
        if self.is_column("quantity") or self.is_column("on_hand"):
            yield from self._money()
        if self.is_column("lead_time_days"):
            yield from self._unit_of_time()
        if self.is_column("scrap_share"):
            yield from self._percentages()
        if self.is_column("movement_type") or self.position in self.layout.columns.guessed:
            yield from self._stages()

    def _check_item_numbers(self) -> None:
        """1, 2, 3 down the page, or SAP's 10, 20, 10."""
        texts = self.texts[:100]
        numbers = [int(text) for text in texts if text.isdecimal() and len(text) <= 6]
        is_vague = self.spec.is_demand and folded(self.title) in _VAGUE_ITEM_HEADERS
        if not is_vague or len(numbers) < max(3, len(texts)):
            return
        is_counted = numbers == list(range(1, len(numbers) + 1))
        if is_counted or (min(numbers) == 10 and not any(number % 10 for number in numbers)):
            raise DataError(
                f"{self.sheet.name}: column {quoted(self.title)} seems to number the lines "
                f"({listed(texts, 3)}) and not the items. Name the items' header: set "
                f"{self.spec.setting('item_id', 'columns')}."
            )

    def _storage_locations(self) -> Iterator[Finding]:
        """Odoo's quants can have plain headers only, and then no profile knows them."""
        if self.layout.columns.profile or self.spec.options.profile:
            return
        if any(map(_ODOO_STOCK_LOCATION.match, self.values)):
            item = self.layout.positions.get("item_id", self.position)
            yield self.finding(
                "is read as the site, and looks like locations within Odoo's warehouses.",
                Choice("the file is from Odoo", {"profile": "Odoo stock"}),
                self.as_is("each is a site"),
                is_blocking=any(_ODOO_PRODUCT.match(row[item]) for row in self.rows),
            )

    def _unusable_places(self) -> Iterator[Finding]:
        tests = [
            test for own in self.layout.columns.derived.get("is_usable", ()) for test in own.tests
        ]
        places = [
            value
            for value in self.values
            for test in tests
            if test.position == self.position and value in test.codes
        ]
        if places and _UNUSABLE not in self.spec.options.as_is:
            yield Finding(
                f"The stock in {listed(places)} is taken to be unusable, by those names.",
                (
                    Choice("that is right", {"as_is": [_UNUSABLE]}),
                    Choice("it can be sold", {"columns": {"is_usable": []}}),
                ),
            )

    def _rows_without_site(self) -> Iterator[Finding]:
        """As a shop's web orders, beside those of its tills."""
        options, places = self.spec.options, self.layout.positions
        is_settled = "location_id" in (
            *options.defaults,
            *options.fill_down,
            *self.layout.columns.derived,
        )
        if is_settled or not self.spec.is_demand or self.sheet.melted or "item_id" not in places:
            return
        rows = [
            row for row in self.rows if row[places["item_id"]] and row[places.get("order_date", 0)]
        ]
        if "location_id" in self.sheet.order_cells and "order_id" in places:
            rows = list({row[places["order_id"]]: row for row in reversed(rows)}.values())
        if self.values and any(not row[self.position] for row in rows):
            yield self.finding(
                "is the site, and is empty in some rows. Which site ships those?",
                *(
                    Choice(f"it is {quoted(site)}", {"defaults": {"location_id": site}})
                    for site in self.values[:_SITES_OFFERED]
                ),
                Choice("it is a site of its own", {"defaults": {"location_id": DEFAULT_LOCATION}}),
            )

    def _money(self) -> Iterator[Finding]:
        has_currency = any(re.search(CURRENCY, text) for text in self.values)
        cents = [round(abs(number) * 100, 4) for number in self.numbers]
        odd = {each for each in cents if each.is_integer() and each % 25 and each % 10}
        has_cents = (
            "unit" not in self.layout.positions
            and all(each.is_integer() for each in cents)
            and len(odd) >= max(2, len({*cents}) / 2)
            and sum(each in odd for each in cents) >= len(cents) / 4  # not one item sold by weight
        )
        is_named = self.is_headed_like("money") and not self.is_headed_like("quantity")
        if has_currency or has_cents or is_named:
            name = "quantity" if self.is_column("quantity") else "on_hand"
            used = used_positions(self.layout, self.spec)
            others = [
                SampledColumn(self.sheet, place, self.rows)
                for place in range(len(self.layout.header))
                if place not in used
            ]
            choices = [
                other.mapping(f"the quantity is {quoted(other.title)}", name)
                for other in others
                if other.numbers and not other.is_headed_like("money")
            ]
            yield self.finding(
                "is read as the quantity, and looks like money.",
                *choices[:3],
                self.as_is("it is a quantity"),
                is_blocking=has_currency or (has_cents and is_named),
            )

    def _unit_of_time(self) -> Iterator[Finding]:
        profile = self.layout.columns.profile
        is_stated = "lead_time_days" in self.spec.options.scale or split_time_unit(self.title)[1]
        if is_stated or (profile and self.position in profile.known) or not self.numbers:
            return
        has_fractions = not all(number.is_integer() for number in self.numbers)
        if max(self.numbers) <= (24 if has_fractions else 12) and median(self.numbers) <= 12:
            choices = [
                Choice(f"they are {unit}", {"scale": {"lead_time_days": days}})
                for unit, days in (("months", 30), ("weeks", 7), ("days", 1))
            ]
            yield self.finding(
                "is read as days, but is short enough to be months or weeks.", *choices
            )

    def _percentages(self) -> Iterator[Finding]:
        is_plain = "scrap_share" not in {*self.layout.columns.derived, *self.spec.options.scale}
        is_per_cent = re.search(r"(?i)%|per ?cent|pct", self.title) or any(
            number >= 1 for number in self.numbers
        )
        if (
            is_plain
            and is_per_cent
            and self.numbers
            and not any("%" in each for each in self.values)
        ):
            choices = [
                Choice(f"5 % is written {written}", {"scale": {"scrap_share": scale}})
                for written, scale in (("5", 0.01), ("0.05", 1))
            ]
            yield self.finding("may be in per cent.", *choices, is_blocking=True)

    def _stages(self) -> Iterator[Finding]:
        match = self.layout.columns.profile or self.layout.columns.general
        is_settled = self.position in self.layout.filtered(self.spec)
        if not match or is_settled:
            return
        stated = {unaccented(code) for code in self.spec.inputs.order_lines.movement_types}
        values = [value for value in self.values if unaccented(value) not in stated]
        stages = [Codes.of(match.system.expanded(stage)) for stage in match.export.stages]
        found = [held for stage in stages if (held := [each for each in values if each in stage])]
        if len(found) > 1:
            choices = [
                Choice(
                    f"only {listed(kept)} should count",
                    {"exclude": {self.title: [v for held in found if held != kept for v in held]}},
                )
                for kept in found
            ]
            each_counts = {"exclude": {self.title: list[str]()}}
            yield self.finding(
                "has orders, deliveries or invoices together, so that a sale may count twice.",
                *choices,
                Choice("each is a sale of its own", each_counts),
                is_blocking=True,
            )
