"""Writes weights that lie between two stages of one run of training, which evens out the chances of each."""

import argparse
from pathlib import Path

import torch

from built_in import read_network
from export import export
from network import Network


@torch.no_grad()
def blended(earlier: Network, later: Network, share: float) -> Network:
    """`share` is the later one's."""
    network = Network()
    for weights, first, second in zip(network.parameters(), earlier.parameters(), later.parameters(), strict=True):
        weights.copy_(first.lerp(second, share))
    return network


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("earlier", type=Path, help="a copy of weights.bin")
    parser.add_argument("later", type=Path)
    parser.add_argument("--share", type=float, default=0.7, help="of the later")
    parser.add_argument("--out", type=Path, default=Path("src/model"), help="gets weights.bin and trial.bin")
    options = parser.parse_args()
    export(blended(read_network(options.earlier), read_network(options.later), options.share), options.out)


if __name__ == "__main__":
    main()
