"""Small neural networks."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from . import _arguments, _native
from ._errors import here
from ._tracing import Recorder, Routine, coordinates

_ACTIVATIONS = {
    "Tanh": "tanh",
    "ReLU": "relu",
    "LeakyReLU": "leaky_relu",
    "Sigmoid": "sigmoid",
    "Softplus": "softplus",
    "ELU": "elu",
    "SiLU": "silu",
}


class Network(Routine):
    """A multilayer perceptron of at most 512 units a layer, to call in traced functions or alone.

    `weights` is an `.npz` or safetensors file, or a dict such as PyTorch's `state_dict()`. These do
    not say which `activation` follows each layer but the last: `tanh`, `relu`, `leaky_relu`,
    `sigmoid`, `softplus`, `elu` or `silu`. Only names that start with `prefix` are read. `order`
    lists the weights' names, for layers whose numbers and shapes do not tell.

    A barrier that calls a network shapes the driving, but only a backup can make a step `safe`.
    """

    def __init__(
        self,
        weights: str | os.PathLike[str] | Mapping[str, Any],
        activation: str,
        *,
        output: str = "linear",
        prefix: str = "",
        order: Sequence[str] = (),
    ) -> None:
        source: Any = weights
        if isinstance(weights, Mapping):
            arrays = {
                k: _arguments.floats(k, it) for k, it in weights.items() if k.startswith(prefix)
            }
            source = [(name, array.shape, array.ravel()) for name, array in arrays.items()]
        elif not isinstance(weights, (str, os.PathLike)):
            raise TypeError(
                f"{here()}`weights` must be a path or a dict. For a module, use Network.from_torch"
            )
        super().__init__(_native.Routine.network(source, activation, output, prefix, list(order)))

    @staticmethod
    def from_torch(module: Any) -> "Network":
        """A copy of a PyTorch module of `Linear` layers and activations, such as a `Sequential`.

        The two are compared on random inputs, so a `forward` that does something else is refused.
        """
        layers: list[tuple[list[float], list[float], str]] = []
        for _, part in module.named_modules(remove_duplicate=False):
            kind = type(part).__name__
            if kind == "Linear":
                weights = _arguments.floats("weight", part.weight)
                biases = (
                    np.zeros(len(weights))
                    if part.bias is None
                    else _arguments.floats("bias", part.bias)
                )
                layers.append((weights.ravel().tolist(), biases.tolist(), "linear"))
                like = part.weight
            elif kind in _ACTIVATIONS and layers:
                layers[-1] = (*layers[-1][:2], _ACTIVATIONS[kind])
            elif not list(part.children()) and kind not in ("Dropout", "Identity", "Flatten"):
                raise ValueError(
                    f"{here()}The module has a {kind}, but only Linear and {list(_ACTIVATIONS)} are read"
                )
        network = Network.__new__(Network)
        Routine.__init__(network, _native.Routine.layers(layers))
        probes = (
            np.random.default_rng(0).normal(size=(64, network.inputs))
            * np.geomspace(0.1, 30, 64)[:, None]
        )
        theirs, ours = (
            _arguments.floats("its output", module(like.new_tensor(probes))),
            network(probes),
        )
        if theirs.size != ours.size or np.abs(theirs.ravel() - ours.ravel()).max() > 1e-4 * (
            1 + np.abs(ours).max()
        ):
            raise ValueError(
                f"{here()}The module computes something else than its layers in turn. Call its eval(), "
                "or give Network(module.state_dict(), activation) and write the rest in NumPy"
            )
        return network

    @property
    def inputs(self) -> int:
        """How many numbers it takes."""
        return self._native.inputs

    @property
    def outputs(self) -> int:
        """How many it gives."""
        return self._native.outputs

    def __call__(self, *parts: Any) -> Any:
        """Its outputs, traced or not. The `parts`, such as x and u, are joined on their last axis."""
        return self._evaluate(coordinates(parts, are_scalars=False))

    def _note(self, recorder: Recorder) -> None:
        recorder.has_called_network = True
