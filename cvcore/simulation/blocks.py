"""How many draws make a block, and so which random numbers a seed gives.

Sizes follow from *costs*: formulas in the size of a problem alone, in units of about a second. A cost is part of its
algorithm, and changes only with that algorithm's version. Estimates of running time, which serve quotas and progress,
start from the cost but never feed back into it, so they may be retuned freely: see `Sampler.cost_per_draw`.
"""

import math


def block_size(cost_per_draw: float, block_cost: float = 0.08, largest: int = 2**15) -> int:
    """The largest power of two whose draws cost at most `block_cost`."""
    return 1 << math.floor(math.log2(min(max(block_cost / cost_per_draw, 1), largest)))
