"""Stacking a gather into one trace."""

from __future__ import annotations

from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Floats
from .._gather import Gather
from .._moveout import VelocityFunction
from .._mutes import recorded
from .._requirements import checked_gather, has_moveout
from ..operators._base import Array
from ..operators._convolution import checked_wavelet
from ..operators._resampling import nearest_at
from ._nmo import corrected
from .modelling._corridor import departures
from .modelling._decomposition import Decomposition, decompose
from .modelling._dictionary import node_weights
from .modelling._guides import given_guides


def stack(
    gather: Gather,
    velocity: VelocityFunction | None,
    *,
    method: Literal["nmo", "radon"] = "nmo",
    stretch_mute: float | None = 1.5,
    ntheta: int | None = None,
    wavelet: ArrayLike | None = None,
) -> Array:
    """Average the primaries of a gather into one trace on its time axis.

    Parameters
    ----------
    gather : Gather
        One CMP. Mutes and dead traces do not count towards the average.
    velocity : VelocityFunction or None
        NMO velocity in the gather's length unit, or None if the gather is NMO-corrected already.
    method : {"nmo", "radon"}
        ``"nmo"`` is the conventional stack of the flattened traces. ``"radon"`` is free of NMO
        stretch: it sums the sparse deconvolutive transform along ``velocity`` and puts the wavelet
        back. What is too weak for the transform to pick out is stacked conventionally and added.
    stretch_mute : float or None
        The largest stretch factor that the conventional stack keeps, as for `NMO`.
    ntheta : int, optional
        Azimuth nodes of the transform. The default suits the fold; 1 makes either method isotropic.
    wavelet : numpy.ndarray, optional
        Centred wavelet for ``"radon"``. The default is that of `estimate_wavelet`, corrected to
        fit the traces.

    Returns
    -------
    numpy.ndarray
    """
    gather = checked_gather(gather)
    if method not in ("nmo", "radon"):
        raise ValueError(f"method must be 'nmo' or 'radon', not {method!r}")
    if wavelet is not None and method != "radon":
        raise ValueError("only method='radon' uses a wavelet; leave it out or change the method")
    if velocity is None:
        if method == "radon":
            raise ValueError("method='radon' needs a gather before NMO, and its velocity")
        return _average(gather.data, recorded(gather))

    wavelet = None if wavelet is None else checked_wavelet(wavelet)
    guides = given_guides(gather, velocity, None, None).with_nodes(gather, ntheta)
    velocity = guides.velocity or velocity
    conventional = _average(*corrected(gather, velocity, stretch_mute))
    if method == "nmo" or not has_moveout(gather):
        return conventional
    found, rest = decompose(gather, guides, wavelet), gather.data.copy()
    rest[gather.live] -= found.draw(found.model) * recorded(gather)[gather.live]
    trace = _average(*corrected(replace(gather, data=rest), velocity, stretch_mute))
    return trace + _without_moveout(found).astype(trace.dtype)


def _average(traces: Array, weights: Array) -> Array:
    """Return the mean of samples that carry ``weights``, tapered where under one trace counts."""
    return (traces.sum(axis=0, dtype=float) / np.maximum(weights.sum(axis=0), 1)).astype(
        traces.dtype
    )


def _without_moveout(found: Decomposition) -> Floats:
    """Return the primaries as they would be at zero offset, with their mean recorded amplitudes."""
    dictionary, (curves, *cubes) = found.dictionary, found.parts
    seen = nearest_at(dictionary.frame.weights, curves.positions) > 0
    shares = seen / np.maximum(seen.sum(axis=0), 1)
    spikes = np.sum(found.model[0] * (curves.patterns.T @ shares), axis=0)
    for cube, model, slower in zip(cubes, found.model[1:], departures(found)[1:], strict=True):
        nodes = np.sum(model * (np.abs(slower) <= 1), axis=1)
        spikes += np.sum(nodes * (node_weights(cube).T @ shares), axis=0)
    return dictionary.frame.restored(dictionary.convolution(spikes.shape).matvec(spikes))
