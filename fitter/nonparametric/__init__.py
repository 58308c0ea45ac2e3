"""What the data show with no model."""
