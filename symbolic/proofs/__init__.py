"""Claims about a derivation, each proved or checked."""
