"""One test on many series: `by` and `each`."""
