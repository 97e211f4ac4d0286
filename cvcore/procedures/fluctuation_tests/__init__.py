"""The tests that watch a process of estimates, residuals or scores for too large a swing."""
