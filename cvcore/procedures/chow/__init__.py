"""Chow tests at a known date or between groups, with MacKinnon's heteroskedasticity-robust variants."""
