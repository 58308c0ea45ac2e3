"""Life data: rows, checked once."""
