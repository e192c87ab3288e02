"""Private. How it runs: Dagster definitions, jobs, the schedule and the command line."""
