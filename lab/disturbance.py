"""How much a listener would mind the difference between two spectra, after the model in ITU-T P.862."""

import torch
from torch import Tensor

from network import BANDS

# The voice is heard at 80 dB, and a band's density is its power in this many Bark.
LEVEL, BARKS = 1e8, 0.42
# Zwicker's law: loudness goes with this power of the density, and is in sones with this scale.
ZWICKER, SONES = 0.23, 0.1866
# A difference of this share of the loudness is masked.
MASKED = 0.25
# A band that has gained sound is minded up to this many times more, from this ratio of densities up.
MOST_ADDED, ADDED, UNNOTICED = 12, 1.5, 50
# What a difference costs in points of opinion, and what added sound costs on top.
COST, ADDED_COST = 0.1, 0.0309
MOST = 200


def band_edges_khz() -> Tensor:
    """As in `src/model/bands.rs`."""
    steps = [0]
    for _ in range(2 * BANDS):
        steps.append(steps[-1] + max(steps[-1] // 24, 1))
    return (torch.tensor(steps[::2]) - 0.5).clamp(min=0) / 32


EDGES_KHZ = band_edges_khz()
KHZ = (EDGES_KHZ[1:] + EDGES_KHZ[:-1]) / 2
WIDTHS = (13 * torch.atan(0.76 * EDGES_KHZ) + 3.5 * torch.atan((EDGES_KHZ / 7.5) ** 2)).diff()
# Terhardt's threshold of hearing.
THRESHOLDS = 10 ** ((3.64 * KHZ**-0.8 - 6.5 * torch.exp(-0.6 * (KHZ - 3.3) ** 2) + 1e-3 * KHZ**4).clamp(max=60) / 10)
# Little under 100 Hz counts.
DENSITIES = LEVEL * BARKS / WIDTHS / (1 + (0.1 / KHZ) ** 4)


def sones(density: Tensor) -> Tensor:
    grown = torch.exp(ZWICKER * torch.log(0.5 + 0.5 * density / THRESHOLDS))
    loudness: Tensor = SONES * (2 * THRESHOLDS) ** ZWICKER * (grown - 1).relu()
    return loudness


def worst_moments(frames: Tensor) -> Tensor:
    return (frames.clamp(max=MOST).pow(6).mean(1) + 1e-9).pow(1 / 6)


def disturbance(wanted: Tensor, given: Tensor) -> Tensor:
    """From powers as (outputs, hops, places, BANDS), in shares of the voice's: the points that each place loses."""
    wanted, given = (DENSITIES * powers.unflatten(1, (-1, 2)).mean(2) for powers in (wanted, given))
    right, heard = sones(wanted), sones(given)
    differences = WIDTHS * ((heard - right).abs() - MASKED * torch.minimum(right, heard)).relu()
    added = (3 * ((given + UNNOTICED) / (wanted + UNNOTICED) - ADDED)).clamp(0, MOST_ADDED)
    # Quiet moments count for a little more.
    weights = (1.2 * wanted.sum(-1) / LEVEL + 0.01).pow(-0.04)
    plain = (21 * differences.square().sum(-1) + 1e-6).sqrt()
    return COST * worst_moments(weights * plain) + ADDED_COST * worst_moments(weights * (added * differences).sum(-1))
