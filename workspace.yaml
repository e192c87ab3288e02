# `dagster dev` serves the project folder that STOCKPOINT_PROJECT names.
load_from:
  - python_module:
      module_name: stockpoint.pipelines.definitions
      location_name: stockpoint
