"""The F, Chow and fluctuation-type tests on any model, through the partial sums of its scores.

This is no family of its own: the runner turns to it where a test's model is not a linear regression, or where the
variance is tested. With instruments, the F and Chow tests have a Wald form too.
"""
