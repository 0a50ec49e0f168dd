"""Reads back the weights that `export.py` wrote, so that training can go on from them."""

import io
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from export import BLOCK, hint_order
from network import Network


def numbers(file: io.BytesIO, *values: Tensor) -> None:
    for value in values:
        value.copy_(torch.tensor(np.frombuffer(file.read(4 * value.numel()), "<f4")).view(value.shape))


def layer(file: io.BytesIO, weights: Tensor, biases: Tensor) -> None:
    numbers(file, scales := torch.empty(len(weights), 1), biases)
    steps = torch.tensor(np.frombuffer(file.read(weights.numel()), np.int8))
    weights.copy_(scales * steps.view(-1, weights.shape[1], BLOCK).transpose(1, 2).flatten(0, 1))


@torch.no_grad()
def read_network(path: Path) -> Network:
    network, file = Network(), io.BytesIO(path.read_bytes())
    layer(file, network.encoder.weight, network.encoder.bias)
    for cell in (network.first, network.second):
        for side in ("ih", "hh"):
            layer(file, cell.get_parameter(f"weight_{side}_l0"), cell.get_parameter(f"bias_{side}_l0"))
    layer(file, hints := torch.empty_like(network.hints.weight), biases := torch.empty_like(network.hints.bias))
    network.hints.weight[hint_order()], network.hints.bias[hint_order()] = hints, biases
    for kind in zip(network.kinds.weight, network.kinds.bias, strict=True):
        numbers(file, *kind)
    of = dict(network.local.named_parameters())
    numbers(file, network.seen.weight, network.hinted.weight, network.local_biases.T)
    numbers(file, of["weight_ih_l0"], of["weight_hh_l0"], of["bias_hh_l0"], network.says.weight)
    of["bias_ih_l0"].zero_()
    if file.read():
        raise SystemExit(f"{path} holds the weights of another network")
    return network
