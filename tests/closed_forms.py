"""Solutions that owe nothing to the product."""

import numpy as np
from scipy.optimize import brentq

# The NIST room with its lights on from time 0, by Radau at a tolerance of 1e-9 in an independent implementation.
NIST_NAMES = ["tubes.T", "PlAir.T", "RmAir.Q", "PlLoad.Q", "Luminaire.P"]
NIST_CONVERGED = {
    3600: [47.855, 23.834, -150.8, -72.9, 352.93],
    86400: [48.160, 24.289, -223.7, -124.8, 351.81],
    "steady": [48.168, 24.302, -225.6, -126.2, 351.78],
}
NIST_LAST_DIGIT = np.array([0.001, 0.001, 0.1, 0.1, 0.01])


def plate(depth, seconds):
    """The plate of the report's test 2, as a fraction of its air's jump. `depth` is 1 at the face, 0 in the middle."""
    biot, fourier = 1.0 * 0.25 / 0.45, 0.45 / (120 * 0.2) * seconds / 3600 / 0.25**2
    roots = np.array(
        [brentq(lambda d: d * np.sin(d) - biot * np.cos(d), n * np.pi, (n + 0.5) * np.pi) for n in range(200)]
    )
    weights = 2 * np.sin(roots) * np.cos(roots * depth) / (roots + np.sin(roots) * np.cos(roots))
    return 1 - np.sum(weights * np.exp(-(roots**2) * fourier))
