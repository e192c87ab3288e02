"""The pages of the studies `techniques`, `class-sizes` and `sensitivity`."""
