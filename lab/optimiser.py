"""Steps the large matrices along their orthogonalised momentum (Muon), and all else by Adam."""

import torch
from torch import Tensor

from network import Network

# The decay holds the weights at a size at which the cells do not saturate.
MOMENTUM, DECAY = 0.9, 0.15
LARGE = 4096


def orthogonalised(matrix: Tensor) -> Tensor:
    """The matrix with its singular values near one, by Newton and Schulz's iteration."""
    if len(matrix) > matrix.shape[1]:
        return orthogonalised(matrix.T).T
    matrix = matrix / (matrix.norm() + 1e-12)
    for _ in range(4):
        square = matrix @ matrix.T
        matrix = torch.addmm(
            matrix, torch.addmm(square, square, square, beta=-4.775, alpha=2.0315), matrix, beta=3.4445
        )
    return matrix


class Optimiser:
    def __init__(self, network: Network) -> None:
        self.large = [weights for weights in network.parameters() if weights.numel() > LARGE]
        self.momenta = [torch.zeros_like(weights) for weights in self.large]
        self.adam = torch.optim.Adam(
            [weights for weights in network.parameters() if weights.numel() <= LARGE], betas=(0.9, 0.98)
        )

    @torch.no_grad()
    def step(self, rate: float) -> None:
        self.adam.param_groups[0]["lr"] = 4 * rate
        self.adam.step()
        for weights, momentum in zip(self.large, self.momenta, strict=True):
            assert weights.grad is not None
            momentum.lerp_(weights.grad, 1 - MOMENTUM)
            direction = orthogonalised(weights.grad.lerp(momentum, MOMENTUM))
            weights.mul_(1 - rate * DECAY).sub_(direction, alpha=0.2 * rate * max(weights.shape) ** 0.5)
