"""The life of a system, from a block diagram and the lives of its parts."""
