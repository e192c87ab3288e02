"""Reads the inputs straight from Odoo.

`client` asks the server, `models` says which fields, `mirror` keeps a local copy of them up to
date, and `inputs` turns that copy into input tables with the queries of `sql/odoo`.
"""
