"""The fields that run one test on many series."""

from typing import Literal, get_args

from cvcore.declarations.algorithms import Algorithm
from cvcore.declarations.limits import Limit
from cvcore.declarations.model import Names
from cvcore.declarations.parameters import Choice

Adjust = Literal["holm", "bh"]
# How a test allows for many series: by adjusting its p-values, by running each at alpha over their number, or not.
Adjustment = Literal["p-values", "bonferroni", "none"]

ALGORITHM = Algorithm("many-series")
MAX_SERIES = Limit("max_series", 5_000, "Series that by and each may make of one data set.")
MAX_COLLECTION_POINTS = Limit(
    "max_collection_points", 1_000_000, "Points of the paths of all series together. Longer paths are thinned."
)

BY = Names("by", "Test each group of rows that these columns tell apart. The answer is then a collection.")
EACH = Names(
    "each",
    "Test each of these columns, which the formula calls each, as in diff(each) ~ 1. "
    "* is every column of numbers that has no other use.",
)
ADJUST = Choice(
    "adjust",
    "With by or each: holm bounds the chance of any false rejection, and bh (Benjamini-Hochberg) their share.",
    default="holm",
    options=get_args(Adjust),
)
COLLECTION_FIELDS = (BY, EACH, ADJUST)
