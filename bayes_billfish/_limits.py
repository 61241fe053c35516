"""Sizes well above real use, past which input is refused before memory is spent on it."""

MAX_ROWS = 1_000_000
MAX_COLUMNS = 1_000
MAX_CELLS = 20_000_000
MAX_BYTES = 100_000_000
MAX_STOCK_FILE_BYTES = 1_000_000
MAX_AGE = 200
MAX_YEARS = 300
MAX_LENGTH_CLASSES = 1_000
MAX_DRAW_BYTES = 4_000_000_000
