"""Trains the network that says how much of the canceller's prediction to subtract, and writes its weights."""

from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

from bleed import bleed, moved
from mixtures import Mixture
from playing import played
from small import Regime, Small, fit, main
from sounds import Signal, Sounds

SIGNS, HEADROOM = 24, 1.05
HOPS, STRETCH_HOPS = 1488, 31
# Errors count down to these shares of the voice's power: in a whole take, and in a stretch.
FAINTEST, HARMLESS = 3e-5, 1e-3
STRETCH_WEIGHT, HARM_WEIGHT, WORST_WEIGHT = 0.5, 1, 0.1
MOVED_EVERY = 5
REGIME = Regime(places=32, decay=0.05, jitter=0)


def lesson(rig: Path, take: Mixture) -> Signal:
    """Rows of the signs, and then the error with all subtracted, the prediction's power and their product.

    They start once something is predicted, as the network does. Powers are shares of the voice's.
    """
    rows = played(rig, take.rate, "worth", take.latency, take.inputs, SIGNS + 5, (take.sound,))
    scale = max(rows[:, SIGNS + 1].mean(), 0.1 * rows[:, SIGNS + 3].mean(), 1e-12)
    rows = rows[rows[:, SIGNS] > 0][:HOPS]
    return np.pad(np.hstack([rows[:, :SIGNS], rows[:, SIGNS + 2 :] / scale]), ((0, HOPS - len(rows)), (0, 0)))


def share(says: Tensor) -> Tensor:
    return (HEADROOM * torch.sigmoid(says[..., 0])).clamp(max=1)


def loss(says: Tensor, rows: Tensor) -> Tensor:
    """In dB, against subtracting everything. A stretch that comes out worse than it went in counts more."""
    error, removed, product = rows[..., SIGNS:].unbind(-1)
    after, whole, before = (
        (error + 2 * back * product + back * back * removed).unflatten(0, (-1, STRETCH_HOPS)).mean(1).relu()
        for back in (1 - share(says), 0, 1)
    )
    take_db = 10 * torch.log10((after.mean(0) + FAINTEST) / (whole.mean(0) + FAINTEST))
    stretch_db = 10 * torch.log10((after + HARMLESS / 4) / (whole + HARMLESS / 4)).mean(0)
    harm_db = 10 * torch.log10((after + HARMLESS) / (before + HARMLESS)).relu()
    return (
        take_db + STRETCH_WEIGHT * stretch_db + HARM_WEIGHT * harm_db.mean(0) + WORST_WEIGHT * harm_db.amax(0)
    ).mean()


def made(sounds: Sounds, rig: Path, seed: int) -> Signal:
    take = bleed(sounds, rng := np.random.default_rng([2, seed]))
    return lesson(rig, take if seed % MOVED_EVERY else moved(take, sounds, rng))


def train(lessons: Tensor, steps: int) -> Small:
    network = Small(SIGNS, 1)
    nn.init.constant_(network.says.bias, 1.5)
    return fit(network, lessons, steps, loss, REGIME)


if __name__ == "__main__":
    main(__doc__, Path("src/room/paths/worth"), made, train, takes=3000, steps=4000)
