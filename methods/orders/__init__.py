"""What to order on one evening, from a cycle's reorder points and the newest stock and orders.

In the order of the work:

    supplier_calendar.py  order days and closures
    book.py               what is known on that evening, a row an item-location
    weekly_forecast.py    the cycle's demand plan by week, with what has sold since
    demand.py             the forecast with promotions and open sales
    lost_sales.py         the most profitable order where unmet demand is lost
    profit.py             which rows are ordered that way, and from what figures
    netting.py            one row's stock and planned orders, day by day
    projection.py         the same for all rows, level by level
    sources.py            prices, and a faster supplier where it pays
    excess.py             another site's excess in place of a purchase
    minimum_value.py      top up to a supplier's minimum, or wait
    sharing.py            what each site gets of a source that is short
    plan.py               these steps in turn
    proposals.py          the proposals and their reasons
    open_orders.py        open orders to expedite, put off or cancel
    expiry.py             what will be written off, and where it would sell
    results.py            projected stock
"""
