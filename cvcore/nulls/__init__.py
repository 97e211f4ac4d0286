"""Null distributions, each written once for any statistic: the limit law, the finite-sample null, the bootstrap."""
