"""Whether a correction has earned its place: cross-validation (Stone, 1974, J. R. Stat. Soc. B 36,
111). The data are cut into parts, and each part tests what was measured on the others.
"""

import numpy as np

#: The improvement must be this many standard errors: Student's t at about 1%, for 6 to 8 parts.
SIGNIFICANT = 3.0


def significance(improvements: np.ndarray) -> np.ndarray:
    """The mean of `improvements[part left out, ...]`, over SIGNIFICANT standard errors."""
    error = improvements.std(axis=0, ddof=1) / np.sqrt(len(improvements))
    return np.asarray(improvements.mean(axis=0) / (SIGNIFICANT * error + 1e-30))
