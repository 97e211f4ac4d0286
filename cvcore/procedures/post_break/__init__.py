"""Elliott and Müller's test and confidence interval for a coefficient after, or before, a break."""
