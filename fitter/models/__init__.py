"""Families and distributions, backed by generated modules."""
