"""Private. What is built: thin Dagster assets, one a table, one module a stage."""
