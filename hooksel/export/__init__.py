"""Curves in the forms that assessments and other software take."""
