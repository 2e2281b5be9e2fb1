"""Figures, movies and the report. They read stores and tables, and never solve."""
