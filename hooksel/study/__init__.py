"""From tables of fish to counts by site, gear and length bin."""
