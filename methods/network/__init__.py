"""Stock placement in a tree of sites, and the lean and agile design of a chain."""
