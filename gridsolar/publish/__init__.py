"""From a store to what is handed over: maps, reports, exports and tables by zone."""
