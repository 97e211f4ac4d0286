"""The numerical methods behind the exact laws."""

import numpy as np
from numpy.typing import NDArray

Complexes = NDArray[np.complex128]
