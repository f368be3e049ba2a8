"""Showing an analysis: as tables, CSV files, figures and summary.json."""
