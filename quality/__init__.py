"""Private. Great Expectations suites derived from the table declarations, and data warnings."""
