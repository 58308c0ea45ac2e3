"""The sizes past which a file is refused before it can fill the memory."""

from symlife.errors import DataError

FILE_BYTES = 250_000_000
UNPACKED_BYTES = 500_000_000
CELLS = 30_000_000
COLUMNS = 16_384


def check_bytes(size: int, limit: int, what: str) -> None:
    if size > limit:
        raise DataError(
            f"{what} is over the limit of {limit / 1e6:g} MB. "
            "Merge equal rows through a count column, or pass arrays to LifeData."
        )


def check_shape(rows: int, columns: int) -> None:
    if rows * columns > CELLS or columns > COLUMNS:
        raise DataError(
            f"The table spans {rows:,} rows by {columns:,} columns, and the limit is {CELLS:,} "
            f"cells in {COLUMNS:,} columns. Keep only the rows and columns of the life data."
        )
