"""What the headers tell of a gather's traces beyond their offsets."""

from dataclasses import dataclass

import numpy as np

from ..._checks import Floats, Mask
from ..formats._headers import Headers, scaled
from ._geometry import Positions
from ._statics import gains_applied, residual_statics


@dataclass(frozen=True)
class Recording:
    """Where each trace was shot and received, and the statics that it has had."""

    source: Floats | None
    receiver: Floats | None
    """Map coordinates, as ``(ntraces, 2)``, NaN for a trace without; None if no trace has any."""
    source_elevation: Floats
    receiver_elevation: Floats
    """Zero where the headers do not say."""
    applied: Floats
    """Seconds of lateness that aahrt has taken out already, as residual statics."""
    gained: Mask
    """Whether it has taken out the stations' gains."""

    @classmethod
    def read(cls, headers: Headers, positions: Positions, known: Mask) -> "Recording":
        """Return the recording of some traces, whose coordinates are usable where ``known``."""
        source = np.where(known[:, None], positions.source, np.nan)
        scalar = headers["elevation_scalar"]
        return cls(
            source if known.any() else None,
            source + positions.vector if known.any() else None,
            scaled(headers.real("source_elevation"), scalar),
            scaled(headers.real("receiver_elevation"), scalar),
            residual_statics(headers),
            gains_applied(headers),
        )
