"""Elliott and Müller's test in its limit experiment: the statistics, the cut-offs and their calibration."""

from cvcore.distributions.post_break.law import PostBreak

__all__ = ["PostBreak"]
