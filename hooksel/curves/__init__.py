"""Selectivity curves: their formulas, fitted values, bands and file format."""
