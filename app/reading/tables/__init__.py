"""The one table that a source holds, among its sheets, titles and totals."""
