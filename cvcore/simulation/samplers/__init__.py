"""Draws of each statistic under its null."""
