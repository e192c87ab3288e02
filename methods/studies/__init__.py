"""Comparisons on the company's own history: techniques, class sizes and what-ifs."""
