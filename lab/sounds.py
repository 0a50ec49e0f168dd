"""A folder of sounds to train on, decoded once and kept beside the run."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile
from numpy.typing import NDArray
from scipy.signal import resample_poly

Signal = NDArray[np.float32]

RATE = 48_000
KINDS = ("speech", "singing", "instruments", "music", "noise")
SUFFIXES = {".wav", ".flac", ".ogg", ".opus", ".mp3", ".aiff"}


def decoded(path: Path, kept: Path) -> NDArray[np.int16]:
    if not kept.exists():
        samples, rate = soundfile.read(path, always_2d=True, dtype="float32")
        mono = resample_poly(samples[:, 0], RATE, rate)
        kept.parent.mkdir(parents=True, exist_ok=True)
        np.save(kept.with_suffix(".part.npy"), (mono * 32_000 / (np.abs(mono).max() + 1e-9)).astype(np.int16))
        kept.with_suffix(".part.npy").rename(kept)
    stored: NDArray[np.int16] = np.load(kept, mmap_mode="r")
    return stored


@dataclass(frozen=True)
class Sounds:
    """For each of KINDS, the files in the folder of that name."""

    files: dict[str, list[NDArray[np.int16]]]

    @staticmethod
    def read(folder: Path, cache: Path) -> "Sounds":
        files = {}
        for kind in KINDS:
            paths = sorted(path for path in (folder / kind).rglob("*") if path.suffix.lower() in SUFFIXES)
            if not paths:
                raise SystemExit(f"{folder / kind} holds no sounds; {folder} needs the folders {', '.join(KINDS)}")
            files[kind] = [decoded(path, cache / f"{path.relative_to(folder)}.npy") for path in paths]
        return Sounds(files)

    def stretch(self, kind: str, count: int, rng: np.random.Generator) -> Signal:
        """`count` samples of one file, which repeats if it must. A long file counts for the root of its length."""
        weights = np.sqrt([len(file) for file in self.files[kind]])
        file = self.files[kind][rng.choice(len(weights), p=weights / weights.sum())]
        start = rng.integers(len(file))
        looped = np.concatenate([file[start : start + count], file[: min(start, count)]])
        return np.resize(looped, count).astype(np.float32)
