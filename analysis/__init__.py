"""Decisions from a distribution: mission, warranty, replacement, load and strength."""
