"""Tests of whether a model fits."""
