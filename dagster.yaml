# For `dagster dev` in this folder. `stockpoint ui` writes the same into each project.
telemetry:
  enabled: false
nux:
  enabled: false
concurrency:
  runs:
    max_concurrent_runs: 1
