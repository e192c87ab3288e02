"""From the cells of sheets to typed rows, each judged by itself."""
