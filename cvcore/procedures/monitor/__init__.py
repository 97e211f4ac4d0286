"""Monitoring: fit on a history, and watch the rows after it for a break."""
