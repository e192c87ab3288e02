"""Private. Inventory mathematics: arrays and frames in and out, with no database or file.

Each package may import those above it in this list, and none below:

    options/          the settings that the mathematics reads
    core/             arrays, calendars, the portfolio
    demand/           statistics, forecasts, distributions, lead times
    inventory/        loss functions, safety-stock formulas, lot sizes
    ledger/           stock, supply and demand as dated movements
    segmentation/     ABC, XYZ, cluster groups, the nine segments
    simulation/       replay and back-tests
    approaches/       textbook, segmented, optimised and the other ways to set reorder points
    performance/      stock health and KPIs
    recommendations/  overrides, changes, the items to review
    network/          safety stock across sites, and network design
    orders/           projected stock and order proposals
    outlook/          the coming twelve months, simulated from the ledger
    studies/          comparisons on the company's own history
"""
