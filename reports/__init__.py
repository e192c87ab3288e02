"""Private. The HTML report, the workbook, the study pages and explain."""
