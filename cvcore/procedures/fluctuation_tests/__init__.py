"""The processes behind the moving-estimates, fluctuation, CUSUM and Nyblom tests, for many responses at once."""
