"""Figures for a paper. All but `plot_law` draw from an answer's JSON, so a stored answer plots as a new one does."""

from cvcore.plots.canvas import as_file
from cvcore.plots.collection import plot_collection
from cvcore.plots.curves import plot_power, plot_table
from cvcore.plots.laws import plot_law
from cvcore.plots.results import plot_test

__all__ = ["as_file", "plot_collection", "plot_law", "plot_power", "plot_table", "plot_test"]
