"""Elliott and Müller's test and confidence interval for a coefficient after, or before, a break."""

from cvcore.procedures.post_break.procedure import post_break

__all__ = ["post_break"]
