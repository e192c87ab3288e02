"""The time from the need for an order to usable stock."""

from typing import Any

import numpy as np
import pandas as pd

from stockpoint.methods.core.arrays import Floats, Ints, month_start
from stockpoint.methods.core.calendar import WorkingCalendar
from stockpoint.methods.core.portfolio import Portfolio
from stockpoint.methods.demand.observed_lead_times import Observed, order_lead_times, robust_moments
from stockpoint.methods.options.demand import CalendarOptions
from stockpoint.methods.options.policy import LeadTimeOptions

SOURCES = ("receipts", "supplier", "master_data", "few_receipts", "default")


def available_day(
    calendar: WorkingCalendar,
    order_day: Ints | int,
    processing_days: Ints | int,
    supplier_days: Ints | int,
    goods_receipt_days: Ints | int,
) -> Ints:
    """Working days of processing, the supplier's calendar days, working days of goods receipt."""
    delivery_day = calendar.add(order_day, processing_days) + supplier_days
    return calendar.add(delivery_day, goods_receipt_days)


def lead_times(
    portfolio: Portfolio, options: LeadTimeOptions, calendar: CalendarOptions
) -> pd.DataFrame:
    """Each row's lead time in whole calendar days, its deviation, and where they come from.

    `supplier_days` and `goods_receipt_calendar_days` are parts of `lead_time_days`.
    """
    master, master_sd = stated_lead_times(portfolio), portfolio.column("lead_time_sd_days")
    own, others = _observed(portfolio, options, master)
    enough = own.orders >= options.min_receipts
    cases = [enough, others.orders >= options.min_receipts, ~np.isnan(master), own.orders > 0]
    source = np.select(cases, range(len(cases)), len(cases))
    means: list[Any] = [
        own.mean,
        np.maximum(others.mean, 0),
        master,
        own.mean,
        options.default_days,
    ]
    supplier = _whole(np.choose(source, means))
    unstated_sd = np.select([source == 1, source == 3], [others.sd, own.sd])
    sd = np.where(enough, own.sd, np.where(np.isnan(master_sd), unstated_sd, master_sd))
    goods_receipt = np.ceil(np.nan_to_num(portfolio.column("goods_receipt_days"))).astype(np.int64)
    total, to_the_door = (
        _calendar_days(calendar, portfolio.today, options.processing_days, supplier, days)
        for days in (goods_receipt, np.zeros_like(goods_receipt))
    )
    return pd.DataFrame(
        {
            "lead_time_days": total,
            "lead_time_sd_days": sd,
            "lead_time_source": pd.Categorical.from_codes(source, pd.Index(SOURCES)),
            "supplier_days": supplier,
            "goods_receipt_calendar_days": total - to_the_door,
            "receipt_count": own.orders.astype(np.int64),
        }
    )


def _whole(days: Floats) -> Ints:
    return np.floor(days + 0.5).astype(np.int64)


def stated_lead_times(portfolio: Portfolio) -> Floats:
    """The master data's. On a bought item, 0 mostly means that nobody filled it in."""
    days = portfolio.column("lead_time_days")
    is_bought = ~np.isin(np.arange(len(days)), portfolio.links.row)
    return np.where(is_bought & (days == 0), np.nan, days)


def _observed(
    portfolio: Portfolio, options: LeadTimeOptions, master: Floats
) -> tuple[Observed, Observed]:
    """For each row: by its own orders, and by all orders at its supplier.

    The supplier's orders say how late it is against the master data, where the row has any.
    """
    since = month_start(portfolio.today, -options.receipt_months)
    receipts = portfolio.receipts[
        (portfolio.receipts["receipt_day"] >= since) & options.use_receipts
    ]
    if receipts.empty:
        return (Observed(*np.zeros((3, len(master)))),) * 2
    row, days = order_lead_times(receipts)
    own = robust_moments(row, days, len(master), days)
    supplier, names = pd.factorize(portfolio.items["supplier_id"])
    supplier[portfolio.links.row] = -1
    speaks = (supplier[row] >= 0) & (portfolio.start_day[row] < portfolio.today)

    def at_supplier(figure: Floats) -> Floats:
        known = speaks & ~np.isnan(figure)
        pooled = robust_moments(supplier[row[known]], figure[known], len(names) + 1, days[known])
        return np.array(pooled)[:, supplier]

    late = at_supplier(days - master[row])
    late[1] += master
    return own, Observed(*np.where(np.isnan(master), at_supplier(days), late))


def _calendar_days(
    options: CalendarOptions,
    today: int,
    processing_days: int,
    supplier_days: Ints,
    goods_receipt_days: Ints,
) -> Ints:
    """The mean over orders placed on each working day of the month being planned."""
    if not processing_days and not goods_receipt_days.any():
        return supplier_days
    calendar = WorkingCalendar(options, today)
    order_days = calendar.between(today, month_start(today, 1))
    if not len(order_days):  # closed all month
        order_days = np.array([today])
    base = goods_receipt_days.max(initial=0) + 1
    which, pairs = pd.factorize(supplier_days * base + goods_receipt_days)
    supplier, goods_receipt = np.divmod(pairs[:, None], base)
    ready = available_day(calendar, order_days, processing_days, supplier, goods_receipt)
    return _whole((ready - order_days).mean(axis=1))[which]
