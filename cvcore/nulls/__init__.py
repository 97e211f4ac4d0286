"""Null distributions, each written once for any statistic: limit law, finite-sample, bootstrap and sieve."""
