"""The published database, `stockpoint.duckdb`: reading it, and replacing it in one step."""
