"""What the fast transforms share: they are sums of chains of stages, one chain to a panel."""

import operator
from collections.abc import Callable
from functools import cached_property, reduce

from pylops import LinearOperator, Zero

from ._base import Array
from ._radon import RadonTransform
from .engine._fused import FusedChain, Stages
from .engine._scratch import Scratch, shared_scratch
from .engine._tiles import zeros


class PanelledTransform(RadonTransform):
    """A transform whose subclass sets ``stages``, and ``_fused`` to apply them."""

    stages: list[Stages]
    _fused: list[FusedChain]

    @property
    def chain(self) -> LinearOperator:
        """The same operator as a plain PyLops sum of products of `stages`."""
        products = [stages.product(self.dims, self.x.size) for stages in self.stages]
        chain = reduce(operator.add, products) if products else Zero(*self.shape, dtype=self.dtype)
        if self.convolution is not None:
            chain = self.convolution @ chain
        # PyLops takes any product through an FFT for complex.
        chain.dims, chain.dimsd, chain.dtype = self.dims, self.dimsd, self.dtype
        return chain

    @cached_property
    def _scratch(self) -> Scratch:
        return shared_scratch()

    def _draw(self, model: Array) -> Array:
        data = zeros(self.shape[0], self.dtype)
        self._add_panels(FusedChain.forward, model.ravel(), data)
        return data

    def _stack(self, data: Array) -> Array:
        model = zeros(self.shape[1], self.dtype)
        self._add_panels(FusedChain.adjoint, model, data.ravel())
        return model

    def _add_panels(self, direction: Callable[..., None], model: Array, data: Array) -> None:
        size = max((fused.workspace for fused in self._fused), default=0)
        with self._scratch.borrow(size, self.dtype) as workspace:
            for fused in self._fused:
                direction(fused, model, data, workspace)
