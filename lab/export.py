"""Writes a network's weights as `src/model/layer.rs` reads them, and a trial for the Rust code to repeat."""

import copy
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from network import BANDS, HINTS, INPUTS, WIDTH, Network

BLOCK = 64
TRIAL_HOPS = 24


def numbers(*values: Tensor) -> bytes:
    return b"".join(value.detach().numpy().astype("<f4").tobytes() for value in values)


def layer(weights: Tensor, biases: Tensor) -> bytes:
    """Rounds `weights` to eight bits in place, and returns the layer."""
    scales = weights.abs().amax(1, keepdim=True).clamp(min=1e-12) / 127
    steps = (weights / scales).round()
    weights.copy_(steps * scales)
    blocks: Tensor = steps.unflatten(0, (-1, BLOCK)).transpose(1, 2)
    return numbers(scales, biases) + blocks.to(torch.int8).numpy().tobytes()


def hint_order() -> Tensor:
    """The file has one hint for every band, and then the next."""
    return torch.arange(BANDS * HINTS).view(BANDS, HINTS).T.flatten()


def trial_inputs() -> Tensor:
    """A pattern that `src/model/tests.rs` also makes."""
    hop, index = np.ogrid[:TRIAL_HOPS, :INPUTS]
    return torch.from_numpy((index * 37 + hop * 11) % 101 / 50 - 1).float()[:, None]


@torch.no_grad()
def export(trained: Network, folder: Path) -> None:
    network = copy.deepcopy(trained)
    parts = [layer(network.encoder.weight, network.encoder.bias)]
    for cell in (network.first, network.second):
        of = dict(cell.named_parameters())
        parts += [
            layer(of["weight_ih_l0"], torch.zeros(4 * WIDTH)),
            layer(of["weight_hh_l0"], of["bias_ih_l0"] + of["bias_hh_l0"]),
        ]
    order = hint_order()
    parts.append(layer(hints := network.hints.weight[order], network.hints.bias[order]))
    network.hints.weight[order] = hints
    parts += [numbers(*kind) for kind in zip(network.kinds.weight, network.kinds.bias, strict=True)]
    of = dict(network.local.named_parameters())
    parts += [
        numbers(network.seen.weight, network.hinted.weight, network.local_biases.T),
        numbers(of["weight_ih_l0"], of["weight_hh_l0"], of["bias_ih_l0"] + of["bias_hh_l0"], network.says.weight),
    ]
    odds, kinds, _ = network(trial_inputs(), Network.start(1))
    folder.mkdir(parents=True, exist_ok=True)
    for name, contents in (
        ("weights", b"".join(parts)),
        ("trial", numbers(odds[:, -1], kinds[-1, 0].softmax(0)[1:])),
    ):
        (folder / f"{name}.part").write_bytes(contents)
        (folder / f"{name}.part").replace(folder / f"{name}.bin")
