"""Plays a take through the product's own Rust code."""

import subprocess
from pathlib import Path

import numpy as np

from mixtures import Mixture
from sounds import Signal


def played(rig: Path, take: Mixture, mode: str, width: int) -> Signal:
    """The rows of `width` numbers that the program in `rig/` gives, one for each hop."""
    signals = np.stack([*take.inputs, take.voice, take.sound]).astype("<f4")
    words = [str(word) for word in (rig, take.rate, mode, take.latency, len(take.inputs))]
    given = subprocess.run(words, input=signals.tobytes(), stdout=subprocess.PIPE, check=True).stdout
    return np.frombuffer(given, "<f4").reshape(-1, width)
