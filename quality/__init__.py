"""Private. What Great Expectations checks.

`suites` follow from the declared columns, `rules` look across columns, tables and cycles, and
`user_suites` are the users' own. `engine` evaluates them. May import `erp`, `project` and `sql`.
"""
