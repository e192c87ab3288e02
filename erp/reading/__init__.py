"""From a file or query to sheets: a header, and rows of cells that are still text."""
