"""From a derivation to operations that stay accurate in the tails."""
