"""The C back end: a lowered family as a header, and the numerics that all headers share."""
