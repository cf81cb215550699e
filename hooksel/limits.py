"""Sizes past which input is refused. All are far above real use."""

FILE_BYTES = 2_000_000_000
ROWS = 10_000_000
HOOKS = 40
SITES = 50_000
BINS = 1_000
COUNT_CELLS = 30_000_000  # sites x hooks x bins
PATTERSON_CELLS = 5_000_000  # hook combinations x hooks x hooks x bins
DRAWS = 100_000
LENGTHS = 100_000
