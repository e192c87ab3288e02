"""Private. The planner's web app: Starlette, pages drawn by Jinja, and the report's charts.

It reads a private copy of the published file, writes `decisions.sqlite`, and starts runs as child
processes. It may import every layer but `pipelines`.
"""
