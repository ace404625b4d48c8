"""What makes a part of an image a focus, and how the rest is shrunk away."""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from edgewave.data.axes import Samples, Stack
from edgewave.data.scales import Scales
from edgewave.methods.reflections.imaged import IMAGE_REACH, fold_slopes, short_fits
from edgewave.methods.reflections.structure import Structure, removal_along
from edgewave.methods.separation.ends import near_ends
from edgewave.numerics.jit import F
from edgewave.numerics.slabs import tracewise
from edgewave.numerics.smoothing import Nodes, local_energy, local_maximum, local_mean
from edgewave.numerics.threads import by_rows, together_on
from edgewave.operators.reflection_removal import ReflectionRemoval

#: The radii of a focus, in wavelengths and periods.
FOCUS = 0.5, 0.3
#: Clutter is the geometric mean of the update's energy over these reaches and periods, which a
#: focus hardly raises. It is at least this part of the arithmetic mean, as on clean data.
CLUTTER, _CLUTTER_FLOOR = (3, 8), F(1e-3)
#: A focus has at most this many times the energy of its part that is rough along the reflectors.
#: What leaks from a reflection runs along it, and has next to none.
OVER_ROUGH = 2.0
#: And at most this many times the rough energy of the conventional image, where bow ties are
#: untied.
OVER_IMAGE = 20.0
#: A reflector that is cut off by a line's end or a mute looks as if it diffracted there. So near
#: one, up to this part of its energy is taken off the image's rough energy.
CUT_OFF = 0.3
#: No seismic focus is earlier than this many periods. Its flanks would be straight, as linear noise
#: is. Radar has real targets there, such as bars under a thin cover.
EARLIEST = 0.5
#: The threshold cools from the first part of the strongest focus to the second, −49 dB, so that
#: strong foci are fitted before their side lobes can pass for weak ones (continuation: Hale, Yin
#: and Zhang, 2008, SIAM J. Optim. 19, 1107). Colder, the fit takes up the errors of the modelling.
START, COLDEST = 0.05, 1.2e-5
#: That takes at least this many steps; a run with fewer stops warmer.
_FEWEST_STEPS = 7
#: A place contends from this part of the next threshold, with those within so many wavelengths.
_CONTENDING, _WITH_IT = F(0.5), 1.0
_TINY = F(1e-30)


class ImageFit(NamedTuple):
    """Short fits along the reflectors of the conventional image, and what they leave of it."""

    removal: ReflectionRemoval
    image: np.ndarray
    rough: np.ndarray
    slopes: np.ndarray

    @classmethod
    def of(cls, structure: Structure, scales: Scales) -> "ImageFit":
        image = structure.image
        slopes = fold_slopes(image, scales, structure.image_slopes)
        removal = removal_along(image, slopes, short_fits(scales))
        return cls(removal, image, image - removal.reflections(image), slopes)


def _focused(rough: np.ndarray, energy: np.ndarray, most: np.ndarray) -> np.ndarray:
    return np.asarray(np.minimum(F(OVER_ROUGH) * rough, np.minimum(energy, most)))


@tracewise
def _held_below(values: np.ndarray, last: int, count: int) -> np.ndarray:
    """From the sample `last` on, the mean of the `count` before it."""
    mean = values[..., max(last - count, 0) : last].mean(-1, keepdims=True)
    return np.where(np.arange(values.shape[-1]) < last, values, mean)


class FocusShrinkage:
    """The non-negative garrote (Breiman, 1995, Technometrics 37, 373) on the energy of foci.

    With E the local energy of the trial image and F the part of it that may be a focus, each
    sample is scaled by max(F − threshold, 0) / E. That is continuous in the data, and leaves strong
    foci at their full amplitude.
    """

    def __init__(
        self,
        image_fit: ImageFit,
        scales: Scales,
        threshold: float,
        iterations: int,
        stack: Stack,
        recorded: np.ndarray,
    ) -> None:
        self._removal, self._threshold = image_fit.removal, F(threshold)
        self._window, self._steps = scales.window(*FOCUS), max(iterations - 1, _FEWEST_STEPS)
        self._beside, self._last = scales.window(_WITH_IT, 0), tuple[Any, ...]()
        near = near_ends(recorded, scales)
        cut = near * local_energy(image_fit.image - image_fit.rough, scales.window(IMAGE_REACH, 1))
        rough = local_energy(image_fit.rough, self._window) - F(CUT_OFF) * cut
        self._most = F(OVER_IMAGE) * np.maximum(rough, 0)
        # The silence of a mute says nothing of the clutter beside it.
        self._nodes = Nodes(recorded.shape, self._window, sparse=True)
        self._heard = Nodes(near.shape, self._window, sparse=True).means(1 - near + F(1e-3))
        self._wide = np.divide(scales.span(*CLUTTER), self._nodes.strides).tolist()
        self._all_heard = local_mean(self._heard, self._wide)
        if not stack.is_radar:
            self._most *= stack.time.in_samples >= EARLIEST * scales.period

    def __call__(self, trial: np.ndarray, update: np.ndarray, iteration: int) -> np.ndarray:
        rough, (energy, clutter) = together_on(
            trial,
            partial(self._rough_energy, trial),
            lambda: (local_energy(trial, self._window), self._clutter(update)),
        )
        focused = by_rows(_focused, rough, energy, self._most)
        del rough
        cooled = np.array([iteration, iteration + 1]) / self._steps
        least, next_least = (START ** (1 - cooled) * COLDEST**cooled).astype(F) * focused.max()
        self._last = (focused, clutter, next_least) if trial.ndim == 2 else ()

        def shrunk(m: np.ndarray, e: np.ndarray, f: np.ndarray, clutter: np.ndarray) -> np.ndarray:
            return np.asarray(m * np.maximum(f - clutter - least, 0) / (e + _TINY))

        return by_rows(shrunk, trial, energy, focused, clutter)

    def contenders(self) -> np.ndarray:
        """Where the next call may keep anything of a line."""
        focused, clutter, least = self._last
        near = focused > _CONTENDING * (clutter + least)
        return local_maximum(near, self._beside)

    def _rough_energy(self, trial: np.ndarray) -> Samples:
        rough = by_rows(np.subtract, trial, self._removal.reflections(trial))
        return local_energy(rough, self._window)

    def _clutter(self, update: np.ndarray) -> Samples:
        """Times the threshold."""
        energy = self._nodes.means(by_rows(np.square, update))
        logs = np.log(energy + (_CLUTTER_FLOOR * energy.mean() + _TINY))
        # At a far offset the record ends above the image's bottom, and says nothing of it.
        last = int(np.flatnonzero(energy.any(axis=tuple(range(energy.ndim - 1)))).max(initial=0))
        if 0 < last < logs.shape[-1] - 1:
            logs = _held_below(logs, last, math.ceil(self._wide[-1]))
        clutter = np.exp(local_mean(logs * self._heard, self._wide) / self._all_heard)
        return self._nodes.between(self._threshold * clutter)
