"""How bad a verdict is. A share m of a band leaves an error of m²·noise + (1 − m)²·voice."""

import torch
from torch import Tensor
from torch.nn import functional

from disturbance import disturbance
from lessons import POWERS
from network import BANDS

# Errors this far under the voice (30 dB) no longer matter, and nor do bands this far (70 dB) under it.
FAINTEST, EMPTY = 1e-3, 1e-7
# The error is taken in dB over stretches of this many hops, so that pauses and clean passages count too.
STRETCH_HOPS = 32
# A stretch that comes out worse than it went in counts this many times more, unless its error is 33 dB under the voice.
HARM_WEIGHT, HARMLESS = 2, 5e-4
# Loudness goes with this power of a band's power.
LOUDNESS = 0.15
LOUDNESS_WEIGHT, LOST_LOUDNESS_WEIGHT, KIND_WEIGHT = 600, 1.2, 1.5
# What a listener would mind counts by its logarithm, from about this many points up.
MINDED_WEIGHT, UNMINDED = 5, 0.5
# Under music the voice's share is seldom used, and counts for this much.
UNUSED_WEIGHT = 0.1


def loudness(power: Tensor) -> Tensor:
    return torch.exp(LOUDNESS * torch.log(power + EMPTY))


def loss(odds: Tensor, kinds: Tensor, rows: Tensor) -> Tensor:
    """`odds` are (2, hops, places, BANDS)."""
    powers = rows[..., POWERS].unflatten(-1, (2, 2, BANDS)).permute(3, 2, 0, 1, 4).contiguous().exp_()
    (wanted, rest), share = powers, torch.sigmoid(odds)
    error = share.square() * rest + (1 - share).square() * wanted
    after, before = (power.sum(-1).unflatten(1, (-1, STRETCH_HOPS)).mean(2) for power in (error, rest))
    error_db = 5 * (torch.log10(after + FAINTEST).mean(1) + torch.log10(after.mean(1) + FAINTEST))
    harm_db = 10 * torch.log10((after + HARMLESS) / (before + HARMLESS)).relu().mean(1)
    given = share.square() * (wanted + rest)
    excess, minded = loudness(given) - loudness(wanted), torch.log(UNMINDED + disturbance(wanted, given))
    heard = (excess.square() * torch.where(excess < 0, LOST_LOUDNESS_WEIGHT, 1.0)).mean((1, 3))
    weights = torch.ones_like(heard)
    weights[0, (rows[..., -1] == 2).any(0)] = UNUSED_WEIGHT
    named = functional.cross_entropy(kinds.flatten(0, 1), rows[..., -1].flatten().long())
    faults = error_db + HARM_WEIGHT * harm_db + LOUDNESS_WEIGHT * heard + MINDED_WEIGHT * minded
    return (weights * faults).mean() + KIND_WEIGHT * named
