"""What every stage shares: cells, grids, words, options, notes and limits."""
