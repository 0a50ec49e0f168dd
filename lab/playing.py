"""Plays a take through the product's own Rust code."""

import subprocess
from pathlib import Path

import numpy as np

from sounds import Signal


def played(
    rig: Path, rate: int, mode: str, latency: str, inputs: list[Signal], width: int, wanted: tuple[Signal, ...] = ()
) -> Signal:
    """The rows of `width` numbers that the program in `rig/` gives, one for each hop."""
    signals = np.stack([*inputs, *wanted]).astype("<f4")
    words = [str(word) for word in (rig, rate, mode, latency, len(inputs), len(wanted))]
    given = subprocess.run(words, input=signals.tobytes(), stdout=subprocess.PIPE, check=True).stdout
    return np.frombuffer(given, "<f4").reshape(-1, width)
