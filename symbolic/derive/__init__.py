"""What follows from a definition: its curves, its lives and its traits."""
