"""Draws of the parameters, and intervals by profile likelihood."""
