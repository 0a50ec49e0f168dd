"""How near an output is to the wanted signal of its take."""

from dataclasses import dataclass

import numpy as np
from pesq import pesq
from scipy.signal import resample_poly

from draw import Take
from sounds import RATE

# Errors this far under the voice do no harm.
HARMLESS = 1e-3


@dataclass(frozen=True)
class Figures:
    ser_db: float
    pesq: float
    gain_db: float
    harm_db: float
    lapse_s: int


def powers(signal: np.ndarray, size: int) -> np.ndarray:
    means: np.ndarray = np.square(signal)[: len(signal) // size * size].reshape(-1, size).mean(1)
    return means


def decibels(ratio: float) -> float:
    return float(10 * np.log10(ratio))


def harm_db(take: Take, output: np.ndarray) -> float:
    """By how much the error outgrows the input's, in the worst half second."""
    floor = HARMLESS * np.mean(take.wanted**2)
    after, before = (powers(signal - take.wanted, RATE // 2) + floor for signal in (output, take.mics[0]))
    return decibels(np.max(after / before))


def lapse_s(after: np.ndarray, before: np.ndarray) -> int:
    """Of seconds with these errors, those that leave a loud interferer which had been down by 10 dB."""
    down = before / after
    return int(np.sum((np.maximum.accumulate(down) > 10) & (down < 1.6) & (before > 0.3 * before.mean())))


def figures(take: Take, output: np.ndarray, first_s: int) -> Figures:
    """All but the harm are from `first_s` on."""
    wanted, cleaned, given = (signal[first_s * RATE :] for signal in (take.wanted, output, take.mics[0]))
    after, before = (powers(signal - wanted, RATE) + 1e-30 for signal in (cleaned, given))
    return Figures(
        decibels(np.mean(wanted**2) / after.mean()),
        pesq(16_000, *(resample_poly(signal, 16_000, RATE) for signal in (wanted, cleaned)), "wb"),
        decibels(before.mean() / after.mean()),
        harm_db(take, output),
        lapse_s(after, before),
    )
