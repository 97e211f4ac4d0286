"""OLS and 2SLS on many overlapping subsamples, in time linear in the rows.

`running` works from running cross-products, for well-conditioned bases. `factored` keeps every digit, and names faults.
"""
