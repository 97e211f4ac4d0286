"""Critical values, p-values and tests for structural change.

The names in __init__.pyi are the public interface; the modules behind them may change. Each loads on first use,
so that importing cvcore costs nothing.
"""

import lazy_loader

__version__ = "0.2.0"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
