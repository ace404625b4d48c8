"""What conditioning and separation found, in words for the user."""

import numpy as np

from edgewave.data.axes import Axis


def conditioning_report(found: dict[str, float], time: Axis) -> str:
    """From `summary`; empty if nothing was corrected."""
    words = {
        "statics": lambda rms: f"statics of {rms:.2g} {time.unit} rms".replace("  ", " "),
        "gains": lambda rms: f"trace gains of {rms:.1%} rms",
        "bursts": lambda count: f"bursts on {count:.0f} traces",
        "coherent": lambda share: f"coherent noise at {10 * np.log10(share):.0f} dB",
    }
    return ", ".join(words[name](value) for name, value in found.items())
