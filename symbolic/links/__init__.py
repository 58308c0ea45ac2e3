"""Links: the parameters of a family as formulas of the stresses."""
