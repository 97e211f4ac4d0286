"""Andrews' end-of-sample tests: a window's statistic, set against the same statistic on every other window."""
