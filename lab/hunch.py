"""Trains the network that guesses whether an interferer sounds, and writes its weights."""

from pathlib import Path

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.signal import lfilter
from torch import Tensor
from torch.nn import functional

from company import Company, company
from playing import played
from small import Regime, Small, fit, main
from sounds import Signal, Sounds

SIGNS, LOOKS, LOOK_S = 78, 490, 0.016
REGIME = Regime(places=48, decay=0.1, jitter=0.1)
# An interferer fills the reference with this many times the rest's power, and matters from this share of the voice's.
FILLS, AUDIBLE = 3, 1e-3
# The path reaches an interferer that leads by this much, and surely not one beyond the second pair.
REACHED_S, MISSED_S = (-0.025, 0.05), (-0.05, 0.12)
# A wrong guess counts for this much beside a lone talker, and in an interferer's pauses. A take's worst counts again.
ALONE_WEIGHT, PAUSE_WEIGHT, WORST_WEIGHT, GAIN_WEIGHT = 2, 0.3, 0.15, 0.03


def lesson(rig: Path, take: Company) -> Signal:
    """Rows of the signs, and then whether an interferer sounds, or surely does not, or there is none, and its gain."""
    rows = played(rig, take.rate, "hunch", take.latency, take.inputs(), SIGNS + 3)[:LOOKS]
    (time_s, delay_s, usual), size = rows[:, SIGNS:].T, int(LOOK_S * take.rate)
    at = (time_s / LOOK_S - 1).astype(int).clip(0)
    other, rest = (np.square(part).reshape(2, -1, size).mean(2) + 1e-20 for part in (take.other, take.rest))
    other_now, rest_now = (lfilter([0.12], [1, -0.88], power)[:, at] for power in (other, rest))
    lasting = uniform_filter1d(other.astype(float), 100)[:, at].clip(1e-20)
    lead_s = take.lag_s[at * size] + take.early_s - delay_s
    reached = (lead_s > (REACHED_S[0] if take.early_s >= 0 else 0)) & (lead_s < REACHED_S[1])
    sounds = reached & (other_now[1] > FILLS * rest_now[1]) & (lasting[0] > AUDIBLE * rest[0].mean())
    silent = (lead_s < MISSED_S[0]) | (lead_s > MISSED_S[1]) | (FILLS * other_now[1] < rest_now[1])
    # It takes a moment to tell that an interferer has left for good.
    alone = np.convolve(~np.isnan(lead_s), np.ones(40))[: len(at)] == 0
    labels = [sounds, silent | alone, alone, np.log2(lasting[0] / lasting[1]) - usual]
    return np.pad(np.column_stack([rows[:, :SIGNS], *labels]), ((0, LOOKS - len(rows)), (0, 0))).astype(np.float16)


def loss(says: Tensor, rows: Tensor) -> Tensor:
    (sounds, silent, alone, gain), (odds, alone_odds, guessed) = rows[..., SIGNS:].unbind(-1), says.unbind(-1)
    wrongly = functional.softplus(odds)
    fault = sounds * functional.softplus(-odds) + wrongly * (PAUSE_WEIGHT * silent + ALONE_WEIGHT * alone)
    fault = fault + alone * functional.softplus(-alone_odds) + sounds * functional.softplus(alone_odds)
    missed = sounds * functional.smooth_l1_loss(guessed, gain.clamp(-12, 4), reduction="none")
    return (fault + GAIN_WEIGHT * missed).mean() + WORST_WEIGHT * (alone * wrongly).amax(0).mean()


def made(sounds: Sounds, rig: Path, seed: int) -> Signal:
    return lesson(rig, company(sounds, np.random.default_rng([3, seed])))


def train(lessons: Tensor, steps: int) -> Small:
    return fit(Small(SIGNS, 3), lessons, steps, loss, REGIME)


if __name__ == "__main__":
    main(__doc__, Path("src/room/sources/hunch"), made, train, takes=9000, steps=5000)
