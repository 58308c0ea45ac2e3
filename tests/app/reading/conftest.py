import io

import pytest

from symlife.reading import read


@pytest.fixture
def rows():
    """Read a source, or the text of a file, into sorted (lower, upper) pairs, one for each unit."""

    def read_pairs(source, **options):
        if isinstance(source, str):
            source = source.encode()
        data = read(io.BytesIO(source) if isinstance(source, bytes) else source, **options)
        units = zip(data.lower.tolist(), data.upper.tolist(), data.count.tolist(), strict=True)
        return sorted((low, high) for low, high, count in units for _ in range(int(count)))

    return read_pairs
