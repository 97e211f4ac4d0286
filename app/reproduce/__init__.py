"""Recomputing the tables of the five source papers, and comparing each cell with the printed one."""
