"""Apply chains of stages in three passes each, over cache-sized tiles.

Applied one after another, the five stages would each send a full array through main memory. Here
the tables of the same stage objects drive compiled passes instead. The result is the PyLops
product to rounding, and does not depend on the number of threads.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..._threads import get_threads, share
from ._curvature_pass import CurvaturePass, slice_cube, stack_traces
from ._relay import Leg, relay
from ._scratch import shared_scratch
from ._tiles import Samples, set_to_zero
from ._time_pass import TimePass, from_spectra, to_spectra
from ._vectors import LANES, PAIR

_WORTH_A_THREAD = 100_000
"""Spectral values below which waking another thread costs more than it saves."""

Blockwise = Callable[[int, int, Samples, Samples, bool], None]
"""``(first, last, cube, data, back)`` turns those blocks of the cube's spectra into the traces',
or does the transpose."""


class Passes(NamedTuple):
    """The passes of one panel, and the blocks of frequencies between them."""

    cube: TimePass
    middle: CurvaturePass | Blockwise
    data: TimePass
    blocks: int

    @property
    def spectra(self) -> tuple[int, int]:
        """Real numbers in the spectra of the cube and of the traces."""
        # With an odd number of tiles, the blocks of one tile do not compete for a place in cache.
        per_tile = self.blocks * LANES * PAIR
        return per_tile * (len(self.cube.starts) | 1), per_tile * (len(self.data.starts) | 1)


class FusedPanels:
    """The sum of the panels of one transform."""

    def __init__(self, panels: list[Passes]) -> None:
        self._panels, self._scratch = panels, shared_scratch()
        sizes = [sum(panel.spectra) for panel in panels]
        self._workspace, self._threads = max(sizes, default=0), 1 + sum(sizes) // _WORTH_A_THREAD
        passes = [
            one for panel in panels for one in panel if isinstance(one, TimePass | CurvaturePass)
        ]
        self._spare = max((one.spare for one in passes), default=0)

    def apply(self, source: Samples, size: int, back: bool) -> Samples:
        """Return the gather of each row of ``source`` or, going ``back``, its stack.

        While there are enough rows, a thread takes one after another by itself: it never waits, and
        all that it works on stays in its own cache. The threads share each of the rest.
        """
        target = np.empty((len(source), size), source.dtype)
        models, data = (target, source) if back else (source, target)

        def alone(first: int, last: int) -> None:
            for row in range(first, last):
                target[row].view("u1").fill(0)
                self._add(models[row], data[row], back, threads=1)

        whole = len(source) - len(source) % get_threads()
        share(alone, whole)
        for row in range(whole, len(source)):
            set_to_zero(target[row])
            self._add(models[row], data[row], back, self._threads)
        return target

    def _add(self, model: Samples, data: Samples, back: bool, threads: int) -> None:
        """Add the gather of a flat ``model`` to flat ``data`` or, going ``back``, the stack."""
        legs: list[Leg] = []
        with self._scratch.borrow(self._workspace, data.dtype) as workspace:
            for panel in self._panels:
                split, rest = panel.spectra
                cube = workspace[:split].reshape(panel.blocks, -1, PAIR)
                traces = workspace[split : split + rest].reshape(panel.blocks, -1, PAIR)
                sides = (panel.cube, model, cube), (panel.data, data, traces)
                source, target = sides[::-1] if back else sides
                legs.append(Leg(to_spectra, len(source[0].starts), source))
                if isinstance(panel.middle, CurvaturePass):
                    kernel = stack_traces if back else slice_cube
                    legs.append(Leg(kernel, panel.blocks, (panel.middle, cube, traces)))
                else:
                    relay(legs, self._spare, data.dtype, threads)
                    legs.clear()
                    share(
                        panel.middle,
                        panel.blocks,
                        cube,
                        traces,
                        back,
                        grain=panel.blocks if threads == 1 else 1,
                    )
                legs.append(Leg(from_spectra, len(target[0].starts), target))
            relay(legs, self._spare, data.dtype, threads)
