"""Private. Settings, table declarations, the folder, the warehouse and the sample company."""
