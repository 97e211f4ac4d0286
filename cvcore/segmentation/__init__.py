"""The search over partitions of a sample into regimes, apart from what a regime costs."""
