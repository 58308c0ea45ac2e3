"""Fleets of machines that are repaired and run on."""
