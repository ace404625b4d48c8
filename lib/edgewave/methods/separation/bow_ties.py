"""What the removal P leaves of the reflections where they cross, as their image predicts it.

With r the reflections that were fitted in the image, the leak is α P r. The share α is fitted to
the residual e = P d by local least squares,

    α = (⟨e P r⟩ − c (⟨(e − P r)²⟩ − 0.8 n)) / ⟨(P r)²⟩,    from 0 to 1,

so the image is believed only where it predicts what the fit in the data does not. The fit S along
the image also takes the part of each focus that runs along the reflectors. That part, L S m, is
given back as the foci m are found.
"""

import numpy as np

from edgewave.data.scales import Scales
from edgewave.numerics.jit import F
from edgewave.numerics.smoothing import local_energy, local_mean
from edgewave.numerics.solver import Linear
from edgewave.operators.reflection_removal import ReflectionRemoval

#: c. With it the image counts where it predicts nine tenths of the residual. It predicts less of
#: a line's own scattering, and how much depends on small errors in the velocity.
CHANCE = 8.0
#: Of noise it predicts far less, so this part of the noise's energy n is not held against it.
_OF_NOISE = 0.8
#: The radii of ⟨⟩, in reaches and periods: wider than the apex of a diffraction.
_WINDOW = 0.5, 4
#: Under this mean α, under 2% of the foci goes with the leak, which is not worth modelling.
NEGLIGIBLE = 0.1
_TINY = F(1e-30)


class BowTies:
    """The leak of the reflections `imaged`, under a modelling L and the image's fit S.

    `noise` is the power of the noise at each time.

    As an operator it is L − α L S, what the foci add to the data less the leak. Its adjoint is
    taken to be that of L, which still gives the solver a direction of descent.
    """

    def __init__(
        self,
        imaged: np.ndarray,
        modelling: Linear,
        image_fit: ReflectionRemoval,
        scales: Scales,
        noise: np.ndarray,
    ) -> None:
        self.model_shape, self.data_shape = modelling.model_shape, modelling.data_shape
        self._imaged, self._modelling, self._image_fit = imaged, modelling, image_fit
        self._window, self._share = scales.span(*_WINDOW), np.zeros(1, F)
        self._noise, self._matters = noise, False
        #: α P r.
        self.leak = np.zeros(1, F)

    def _specular(self, foci: np.ndarray) -> np.ndarray | None:
        """L S m, if it matters."""
        if not self._matters or not foci.any():
            return None
        return self._modelling.forward(self._image_fit.reflections(foci))

    def renew(self, removal: ReflectionRemoval, residual: np.ndarray, foci: np.ndarray) -> None:
        """Fit α to the `residual` that a new P leaves of the data less the foci's diffractions."""
        whole, specular = removal.forward(self._imaged), self._specular(foci)
        predicted = whole if specular is None else whole - removal.forward(specular)
        missed = local_energy(residual - predicted, self._window)
        missed -= F(_OF_NOISE) * np.minimum(missed, self._noise)
        gain = local_mean(residual * predicted, self._window) - F(CHANCE) * missed
        own = local_energy(predicted, self._window) + _TINY
        self._share = gain.clip(0, own) / own
        self._matters = bool(self._share.mean() >= NEGLIGIBLE)
        self.leak = self._share * whole

    def taken(self, foci: np.ndarray) -> np.ndarray:
        """α L S m; or one zero."""
        specular = self._specular(foci)
        return np.zeros(1, F) if specular is None else self._share * specular

    def leak_without(self, taken: np.ndarray, removal: ReflectionRemoval) -> np.ndarray:
        """That of the reflections alone, less what it has `taken` of the foci."""
        return self.leak - removal.forward(taken) if taken.any() else self.leak

    def forward(self, model: np.ndarray) -> np.ndarray:
        data = self._modelling.forward(model)
        data -= self.taken(model)
        return data

    def adjoint(self, data: np.ndarray) -> np.ndarray:
        return self._modelling.adjoint(data)
