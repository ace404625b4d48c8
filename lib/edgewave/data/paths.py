"""The column `path`: where a line target runs, as text that no CSV reader will split.

Vertices are `x:y:z`, with spaces between. A slash marks a stretch that the data do not show.
"""

from collections.abc import Sequence

import numpy as np

from edgewave.data.targets import Targets


def path_text(stretches: Sequence[np.ndarray]) -> str:
    return " / ".join(
        " ".join(":".join(f"{value:.12g}" for value in vertex) for vertex in stretch)
        for stretch in stretches
    )


def stretches_in(text: str) -> list[np.ndarray]:
    """Each has rows of x, y and z."""
    return [
        np.array([vertex.split(":") for vertex in stretch.split()], float)
        for stretch in text.split("/")
        if stretch.strip()
    ]


def outline_of(targets: Targets, row: int) -> list[np.ndarray]:
    """The stretches of any target: its path, or else its two ends, or else its one place."""
    columns = targets.columns
    if "path" in columns and targets.path[row]:
        return stretches_in(str(targets.path[row]))
    ends = ["1", "2"] if targets.kind[row] in ("line", "fault") and "x1" in columns else [""]
    places = [
        [columns[key + end][row] if key + end in columns else 0.0 for key in "xyz"] for end in ends
    ]
    return [np.array(places, float)]


def deepened(targets: Targets, ratios: np.ndarray) -> Targets:
    """With every depth of each target times its ratio."""
    columns = targets.columns
    changed: dict[str, np.ndarray] = {
        name: columns[name] * ratios for name in ("z", "z1", "z2") if name in columns
    }
    if "path" in columns:
        paths = (
            path_text([stretch * [1, 1, ratio] for stretch in stretches_in(str(text))])
            for text, ratio in zip(targets.path, ratios, strict=True)
        )
        changed["path"] = np.array(list(paths), str)
    return targets.with_columns(**changed)
