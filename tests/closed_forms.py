"""The transforms' definitions, evaluated on analytic signals. Nothing here uses the package."""

import numpy as np


def relative_error(found, exact):
    return np.linalg.norm(found - exact) / np.linalg.norm(exact)


def ricker(t, peak):
    phase = (np.pi * peak * t) ** 2
    return (1 - 2 * phase) * np.exp(-phase)


class Pulse:
    """A Gaussian wave packet whose spectrum has fallen to ``floor`` at ``fmax``.

    ``carrier`` is its centre frequency as a fraction of ``fmax``. It lasts ``reach`` either way.
    """

    def __init__(self, fmax, carrier=0.4, floor=1e-7):
        deviations = np.sqrt(-2 * np.log(floor))
        self.frequency = carrier * fmax
        self.width = deviations / (2 * np.pi * (fmax - self.frequency))
        self.reach = deviations * self.width

    def __call__(self, t):
        return np.exp(-0.5 * (t / self.width) ** 2) * np.cos(2 * np.pi * self.frequency * t + 0.7)

    def samples(self, dt):
        half = int(self.reach / dt) + 1
        return self(dt * np.arange(-half, half + 1))


def hats(x, y, ntheta):
    """The weight of each trace on each azimuth node, as ``(ntheta, ntraces)``."""
    if ntheta == 1:
        return np.ones((1, np.size(x)))
    apart = np.arctan2(y, x).ravel() - np.arange(ntheta)[:, None] * np.pi / ntheta
    distance = np.abs((apart + np.pi / 2) % np.pi - np.pi / 2)
    return np.maximum(1 - distance * ntheta / np.pi, 0)


def along_hyperbolas(signal, taxis, moveout):
    """``signal`` at the times of every intercept under each moveout, or 0 where there is none."""
    radicand = taxis**2 + np.asarray(moveout)[..., None]
    return np.where(
        (radicand >= 0) & (taxis > -1e-6 * taxis[-1]), signal(np.sqrt(np.abs(radicand))), 0
    )


def along_curves(signal, taxis, moveout, kind):
    """The same for any kind of moveout: lines and parabolas are shifts."""
    if kind == "hyperbolic":
        return along_hyperbolas(signal, taxis, moveout)
    return signal(taxis + np.asarray(moveout)[..., None])


def velocity_stack(pulse, arrivals, taxis, x, y, qaxis, ntheta):
    """The stack of traces that each hold ``pulse`` at one time in ``arrivals``."""
    cube = np.zeros((ntheta, len(qaxis), len(taxis)))
    per_trace = hats(x, y, ntheta).T, np.ravel(x**2 + y**2), np.ravel(arrivals)
    for weights, squared_offset, arrival in zip(*per_trace, strict=True):
        read = along_hyperbolas(lambda t, at=arrival: pulse(t - at), taxis, qaxis * squared_offset)
        cube += weights[:, None, None] * read
    return cube


def drawn_by_spikes(pulse, cube, taxis, x, y, qaxis):
    """The gather in which each spike of ``cube`` draws ``pulse`` on its hyperbola."""
    weights, data = hats(x, y, len(cube)), np.zeros((np.size(x), len(taxis)))
    for k, j, i in np.argwhere(cube):
        radicand = taxis[i] ** 2 + qaxis[j] * np.ravel(x**2 + y**2)
        strength = cube[k, j, i] * weights[k] * (radicand >= 0)
        data += strength[:, None] * pulse(taxis - np.sqrt(np.abs(radicand))[:, None])
    return data.reshape(*np.shape(x), -1)


def drawn_by_row(signal, taxis, moveout):
    """The traces drawn by a row of the cube that holds a smooth ``signal`` of intercept time.

    A sum over intercepts is an integral, so the Jacobian t / τ appears.
    """
    tau = np.sqrt(np.maximum(taxis**2 - np.asarray(moveout)[..., None], 1e-300))
    return np.where(tau > 1e-3, signal(tau) * taxis / tau, 0)
