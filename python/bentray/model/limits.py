"""Sizes past which input is refused, before anything is allocated for it."""

MAX_FILE_BYTES = 2 * 1024**3
MAX_PICKS = 20_000_000
MAX_NODES = 50_000_000
MAX_VERTICES = 100_000
