"""Figures. Each function returns a matplotlib Figure, and calculates nothing of note."""
