"""The demand plan: the one forecast, from which every later step takes its mean.

In the order of the work:

    history.py         each row's ordinary demand by period
    promotions.py      what promotions added to it, and will add
    season.py          the company's activity, and each row's own season
    snapshot.py        the level and the features that the models see
    models/            the models, one a file
    combination.py     their weights, from the company's own errors
    rolling.py         these steps on any origin, which give the baseline
    user_forecasts.py  the user's figures, as they stood on a day
    plan.py            baseline, promotions and the user's figures, passed on to the sources
    interval.py        how far demand may lie from the plan
    planned_demand.py  what later steps need of the plan of each origin
    errors.py          each row's recent errors, for the classic safety stocks
    accuracy.py        past plans beside what came
    tables.py          the published tables
"""
