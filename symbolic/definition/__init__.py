"""A family as its author states it."""
