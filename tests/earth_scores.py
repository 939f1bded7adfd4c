"""How far a result lies from the truth of a `Case` of the layered earth."""

from dataclasses import replace
from functools import cache

import numpy as np
from earth import RECIPES, make
from field_gathers import decibels

from pylops_aahrt import AVAZ, nmo

case_of = cache(make)


def unmuted(case):
    """Mark the samples below the usual mute: primaries arrive there before 1.5 τ."""
    early = (case.times < 1.5 * case.taxis) & (case.taxis > 0.3)
    return case.taxis >= np.take_along_axis(case.times, early.argmax(axis=1)[:, None], axis=1)


def true_velocity(case, tau):
    """The NMO velocity, and the ellipse as cos 2θ + i sin 2θ terms. A line sees only its own."""
    (w11, w12), (_, w22) = np.moveaxis(case.earth.nmo(np.asarray(tau)), (-2, -1), (0, 1))
    mean = (w11 + w22) / 2 if case.y.any() else w11
    return mean**-0.5, ((w11 - w22) / 2 + 1j * w12) / mean


def velocity_errors(case, function, end=2.8):
    """Errors in per cent of the NMO velocity and of the ellipse, from 0.6 s down."""
    tau, theta = np.arange(0.6, end, 0.01), np.linspace(0, np.pi, 8, endpoint=False)
    q = function(tau[:, None], theta) ** -2.0
    velocity, ellipse = true_velocity(case, tau)
    found = 2 * (q @ np.exp(2j * theta)) / q.sum(axis=1)
    return 100 * np.abs(q.mean(axis=1) ** -0.5 / velocity - 1), 100 * np.abs(found - ellipse)


def moveout_error(case, function, end=np.inf):
    """The rms error in seconds of the times from which NMO reads, from 0.6 s down."""
    ramp = replace(case.gather, data=np.tile(case.taxis, (case.x.size, 1)))
    error = nmo(ramp, function, stretch_mute=None).data - case.times
    span = (case.taxis > 0.6) & (case.taxis < end)
    return np.sqrt(np.mean(error[span & (case.times < np.minimum(1.4 * case.taxis, 3.1))] ** 2))


def covered(case, picks):
    """Whether the truth lies within two errors of each pick."""
    tau, velocity, error = np.transpose([(p.tau, p.velocity, p.velocity_error) for p in picks])
    return np.abs(velocity - true_velocity(case, tau)[0]) < 2 * error


def demultiple_gain(case, removed):
    """Multiples over what is left of them and lost of the primaries, in decibels."""
    keep = unmuted(case)
    return decibels(case.multiples[keep], (removed - case.multiples)[keep])


def with_gaps(gather):
    """Kill a third of the traces."""
    live = np.random.default_rng(0).permutation(gather.x.size) % 3 > 0
    return replace(gather, data=gather.data * live[:, None])


def filled_quality(case, gappy, filled):
    """The filled traces against the noise-free ones, in decibels."""
    keep, truth = unmuted(case) & ~gappy.live[:, None], case.primaries + case.multiples
    return decibels(truth[keep], (filled - truth)[keep])


def ideal_stack(case):
    """The primaries at zero offset, each with its mean amplitude within the usual mute."""
    near = case.times < np.minimum(1.5 * case.taxis, case.taxis[-1])
    return case.zero_offset((case.sizes * near).sum(axis=0) / near.sum(axis=0).clip(1))


def amplitude_scores(case, terms):
    """Intercept, gradient and azimuthal pair over their errors in decibels, from 0.6 to 2.8 s."""
    span = (case.taxis > 0.6) & (case.taxis < 2.8)
    truth = np.array([case.zero_offset(term) for term in case.avo])[:, span]
    return [decibels(truth[k], terms[k][..., span] - truth[k]) for k in (0, 1, slice(2, 4))]


def terms_of(result):
    """The four terms of an `AVAZResult`, in the order of ``Case.avo``."""
    turn = result.size * np.exp(2j * np.radians(90 - result.azimuth))
    return np.array([result.intercept, result.gradient, turn.real, turn.imag])


def least_squares_terms(gather, velocity, statics=None):
    """The conventional fit of NMO-corrected samples, with the same angles up to 40°."""
    flat, nt = nmo(gather, velocity, statics=statics).data, gather.taxis.size
    Op = AVAZ(gather.taxis, gather.x, gather.y, velocity, angles="ray")
    basis = np.array([Op @ np.outer(unit, np.ones(nt)) for unit in np.eye(4)])
    basis *= (flat != 0) & (basis[1] < np.sin(np.radians(40)) ** 2)
    normal = np.einsum("knt,lnt->tkl", basis, basis) + 1e-9 * np.eye(4)
    return np.linalg.solve(normal, np.einsum("knt,nt->tk", basis, flat)[..., None])[..., 0].T


def varied(name, **changes):
    return replace(RECIPES[name], **changes)
