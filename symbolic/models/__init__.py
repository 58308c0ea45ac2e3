"""The catalogue: each file here holds one family as a `Definition`."""
