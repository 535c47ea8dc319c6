"""Statistics, plots, the report, exports and the independent check."""
