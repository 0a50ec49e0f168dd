"""How bad a verdict is. A share m of a band leaves an error of m²·noise + (1 − m)²·voice."""

import torch
from lessons import POWERS
from network import BANDS
from torch import Tensor
from torch.nn import functional

# Lost voice counts for this many times the noise that is left.
LOST_WEIGHT = 1.5
# Errors this far under the voice (42 dB) no longer matter, and nor do bands this far (70 dB) under it.
FAINTEST, EMPTY = 6e-5, 1e-7
# The error is taken in dB over stretches of this many hops, so that pauses and clean passages count too.
STRETCH_HOPS = 32
# A stretch that comes out worse than it went in counts this many times more, unless its error is 33 dB under the voice.
HARM_WEIGHT, HARMLESS = 4, 5e-4
# Loudness goes with this power of a band's power.
LOUDNESS = 0.15
LOUDNESS_WEIGHT, LOST_LOUDNESS_WEIGHT, KIND_WEIGHT = 500, 2.0, 1.0


def loss(odds: Tensor, kinds: Tensor, rows: Tensor) -> Tensor:
    powers = rows[..., POWERS].unflatten(-1, (2, 2, BANDS)).permute(3, 2, 0, 1, 4).contiguous().exp_()
    (wanted, rest), share = powers, torch.sigmoid(odds)
    error = (share.square() * rest + (1 - share).square() * (LOST_WEIGHT * wanted)).sum(-1)
    stretches = error.unflatten(1, (-1, STRETCH_HOPS)).mean(2)
    error_db = 5 * (torch.log10(stretches + FAINTEST).mean() + torch.log10(stretches.mean(1) + FAINTEST).mean())

    untouched = rest.sum(-1).unflatten(1, (-1, STRETCH_HOPS)).mean(2)
    harm_db = 10 * torch.log10((stretches + HARMLESS) / (LOST_WEIGHT * untouched + HARMLESS)).relu().mean()

    def loudness(power: Tensor) -> Tensor:
        return torch.exp(LOUDNESS * torch.log(power + EMPTY))

    excess = loudness(share.square() * (wanted + rest)) - loudness(wanted)
    heard = (excess.square() * torch.where(excess < 0, LOST_LOUDNESS_WEIGHT, 1.0)).mean()
    named = functional.cross_entropy(kinds.flatten(0, 1), rows[..., -1].flatten().long())
    return error_db + HARM_WEIGHT * harm_db + LOUDNESS_WEIGHT * heard + KIND_WEIGHT * named
