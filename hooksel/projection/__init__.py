"""Scenario files, run through ypr_link."""
