"""Plots of accelerated life."""
