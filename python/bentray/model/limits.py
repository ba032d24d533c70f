"""Sizes past which input is refused, before anything is allocated for it."""

from bentray.model.errors import InputError

MAX_FILE_BYTES = 2 * 1024**3
MAX_ARRAY_BYTES = 512 * 1024**2  # one array or sheet, unpacked
MAX_UNPACKED_BYTES = 2 * 1024**3  # all the arrays or sheets of one compressed file
MAX_PICKS = 20_000_000
MAX_SENSORS = MAX_PICKS
MAX_LINES = 2 * MAX_PICKS
MAX_LINE_LENGTH = 1_000_000
MAX_COLUMNS = 16_384
MAX_NODES = 50_000_000
MAX_ASPECT = 1_000_000  # of a cell: the cost of marching grows with it
MAX_VERTICES = 100_000


def check_limit(count: int, limit: int, what: str, where: object, fix: str) -> None:
    if count > limit:
        raise InputError(f"{where}: {count:,} {what}, but the limit is {limit:,}. {fix}")
