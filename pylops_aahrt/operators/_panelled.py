"""What the fast transforms share: they are sums of chains of stages, one chain to a panel."""

import operator
from functools import reduce

from pylops import LinearOperator, Zero

from ._base import Array
from ._fused import FusedChain, Stages
from ._radon import RadonTransform
from ._tiles import aligned, zeros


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

    def _draw(self, model: Array) -> Array:
        data, spectra = zeros(self.shape[0], self.dtype), self._workspace()
        for fused in self._fused:
            fused.forward(model.ravel(), data, spectra)
        return data

    def _stack(self, data: Array) -> Array:
        model, spectra = zeros(self.shape[1], self.dtype), self._workspace()
        for fused in self._fused:
            fused.adjoint(model, data.ravel(), spectra)
        return model

    def _workspace(self) -> Array:
        return aligned(max((fused.workspace for fused in self._fused), default=0), self.dtype)
