"""The outlook: the coming months' stock, purchases and service, if some rules are followed.

In the order of the work:

    opening.py       the stock and open orders to start from
    demand_paths.py  order lines drawn from the demand plan and its uncertainty
    later_rules.py   the reorder points and lots that later cycles will set
    futures.py       the simulator on each path, and the mean over the paths
    tables.py        the published tables
    service.py       the service over several months
    targets.py       the stock at other service targets
    budget.py        the best service within a stock budget
    changes.py       a scenario's changes to demand, lead times and costs
"""

MONTHS = 12
HEADLINE_MONTHS = 6
"""The headline gives the stock at the end of so many months, unless a budget names its own."""
PLAN, CURRENT = "plan", "current"
"""The futures of every cycle: under its recommendations, and under the ERP's present settings."""
