"""What each column is, and the rows of life data that follow."""
