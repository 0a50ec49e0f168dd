"""Plays mixtures through Kalm's own room stage and features, and deals the results out in batches."""

from collections import deque
from pathlib import Path

import numpy as np
import torch
from numpy.typing import NDArray

from mixtures import Mixture
from network import BANDS, INPUTS, PLANES
from playing import played
from sounds import Signal

# A row holds the inputs, the natural logs of four powers in each band, and what is heard: 0, 1 for talk, 2 for music.
POWERS = slice(INPUTS, INPUTS + 4 * BANDS)
# The newest takes are kept, and no more than this: three hours, in 4.4 GB.
MOST_TAKES = 900
# A source counts as heard within this share of its mean power.
AUDIBLE = 0.03
# A recording's own noise reaches this many times the power of its quietest tenth.
BACKGROUND = 6
# This share of the passages open a take, with the network's memory empty. The others carry it on from another.
OPENING_SHARE = 0.55
SHORTEST_HOPS = 400

Lesson = NDArray[np.float16]


def lesson(rig: Path, take: Mixture) -> Lesson:
    rows = played(rig, take.rate, take.mode, take.latency, take.inputs, POWERS.stop, (take.voice, take.sound))
    hop = 8 * round(take.rate / 1500)

    def is_heard(signal: Signal) -> NDArray[np.bool_]:
        power = np.square(signal[: len(rows) * hop]).reshape(-1, hop).mean(1)
        heard: NDArray[np.bool_] = np.convolve(power, np.ones(16) / 16)[: len(rows)] > AUDIBLE * power.mean()
        return heard

    # Powers are shares of the voice's, unless there is little or none.
    powers = rows[:, POWERS].reshape(-1, 4, BANDS)
    means = powers.sum(2).mean(0)
    scale = max(means[2], 0.1 * (means[0] + means[1]))
    kinds = np.where(is_heard(take.music), 2, is_heard(take.talk))
    return np.hstack([rows[:, :INPUTS], np.log(rows[:, POWERS] / scale + 1e-14), kinds[:, None]]).astype(np.float16)


def without_background(given: Lesson) -> Lesson:
    """Recorded talk has a noise of its own.

    Counted as wanted, it teaches the network to keep every noise; so it counts as nothing.
    """
    rows, voice = np.array(given), slice(POWERS.start, POWERS.start + BANDS)
    if (rows[:, -1] == 2).any() or not rows[:, -1].any():
        return rows
    talk = np.exp(rows[:, voice].astype(np.float32))
    whole = talk.sum(1)
    background = BACKGROUND * np.percentile(talk[whole > 1e-6 * whole.mean()][::3], 10, axis=0)
    kept = np.square(talk / (talk + background))
    sound = slice(voice.start + 2 * BANDS, voice.stop + 2 * BANDS)
    rest = np.exp(rows[:, sound].astype(np.float32)) - talk
    rows[:, voice] = np.log(kept * talk + 1e-14)
    rows[:, sound] = np.log(kept * talk + rest.clip(0) + 1e-14)
    return rows


class Pool:
    """The latest lessons, kept in a folder so that a run can be resumed."""

    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.folder, self.paths = folder, deque(sorted(folder.glob("*.npy")))
        self.made = int(self.paths[-1].stem) + 1 if self.paths else 0

    def add(self, rows: Lesson) -> None:
        with (part := self.folder / "next.part").open("wb") as file:
            np.save(file, rows)
        self.paths.append(part.rename(self.folder / f"{self.made:08}.npy"))
        self.made += 1
        if len(self.paths) > MOST_TAKES:
            self.paths.popleft().unlink()


class Streams:
    """Each place in a batch plays one passage after another, and the network's memory runs on."""

    def __init__(self, pool: Pool, places: int, hops: int, rng: np.random.Generator) -> None:
        self.pool, self.hops, self.rng = pool, hops, rng
        self.left: list[Lesson] = [np.zeros((0, 0), np.float16)] * places
        self.colours = torch.zeros(places, BANDS)

    def next(self) -> tuple[torch.Tensor, torch.Tensor]:
        """Rows as (hops, places, columns), and the places that have begun at the start of a take."""
        fresh = torch.zeros(len(self.left), dtype=torch.bool)
        for place in [place for place, rows in enumerate(self.left) if len(rows) < self.hops]:
            rows = np.load(self.pool.paths[self.rng.integers(len(self.pool.paths))], mmap_mode="r")
            length = self.rng.integers(SHORTEST_HOPS, len(rows) - self.hops)
            fresh[place] = bool(self.rng.random() < OPENING_SHARE)
            start = 0 if fresh[place] else self.rng.integers(len(rows) - length - self.hops)
            self.left[place] = without_background(rows[start : start + length])
            curve = np.interp(np.arange(BANDS), np.linspace(0, BANDS, 7), self.rng.normal(0, 0.12, 7))
            self.colours[place] = torch.from_numpy(curve)
        batch = torch.from_numpy(np.stack([rows[: self.hops] for rows in self.left], 1)).float()
        self.left = [rows[self.hops :] for rows in self.left]
        # Another microphone's colour each time. Of the inputs, only the first plane is not a ratio within a band.
        levels = batch[..., : PLANES * BANDS].unflatten(-1, (PLANES, BANDS))[..., 0, :]
        levels += self.colours * (levels > -1.9)
        return batch, fresh
