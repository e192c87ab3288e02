"""What the S&OP pack says of the recommendations: changes, stock health, KPIs, the review."""
