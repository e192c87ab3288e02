"""Private. Inventory mathematics: arrays and frames in and out."""
