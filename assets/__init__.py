"""Private. What is built: plain functions of stored tables, one module a stage.

`framework` declares the steps, and `interface` has the types that they take and give. `io_manager`
loads their arguments and stores their results, `versions` says whether one needs to run, and
`building` runs it. `dagster_assets` and `ingest` turn them into Dagster's assets. May import every
package but `pipelines` and `workbench`.
"""
