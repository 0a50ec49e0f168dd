"""A shoebox room by the image method, with directional sources and microphones, and sources that sway."""

from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.signal import resample_poly

from sounds import RATE
from studio import SOUND_M_S

LENGTH = 20 * RATE
OVERSAMPLING = 4
# Low, middle and high frequencies: their reverberation against the room's, and how directional a source is.
BANDS = ((1.15, 0.1), (1.0, 0.3), (0.65, 0.45))
CROSSOVERS_HZ = (500, 3500)
DIRECTIONS = 6  # a moving source's images are delayed in this many groups, by the direction in which they leave it
SIZE = fft.next_fast_len(LENGTH + RATE)


def unit(vector: np.ndarray) -> np.ndarray:
    return np.asarray(vector / np.linalg.norm(vector, axis=-1, keepdims=True))


@dataclass(frozen=True)
class Microphone:
    place: np.ndarray
    facing: np.ndarray
    directivity: float = 0.5  # 0 is omnidirectional, 0.5 a cardioid


@dataclass(frozen=True)
class Source:
    place: np.ndarray
    facing: np.ndarray
    sway: np.ndarray | None = None  # along this vector, whose length is the RMS displacement in metres


@dataclass(frozen=True)
class Room:
    size: np.ndarray
    t60_s: float
    seed: int

    def images(self, place: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each image's place and its mirroring along the three axes. The first is the source itself."""
        reach = 0.8 * self.t60_s * SOUND_M_S
        counts = np.stack(np.meshgrid(*(np.arange(-n, n + 1) for n in (reach // self.size).astype(int))), -1).reshape(
            -1, 3
        )
        counts = counts[np.linalg.norm(counts * self.size, axis=1) < reach]
        counts = np.vstack([[0, 0, 0], counts[counts.any(1)]])
        mirror = 1 - 2 * (counts % 2)
        scatter = (
            np.random.default_rng(self.seed).uniform(-0.06, 0.06, counts.shape) * np.asarray(counts.any(1))[:, None]
        )
        return (counts + counts % 2) * self.size + mirror * place + scatter, mirror

    def responses(self, source: Source, mic: Microphone) -> np.ndarray:
        """(groups, taps). A still source has one group; a swaying one has DIRECTIONS, then the direct sound."""
        places, mirror = self.images(source.place)
        distance = np.linalg.norm(mic.place - places, axis=1)
        travel = (mic.place - places) / distance[:, None]
        seconds, leaving = distance / SOUND_M_S, travel * mirror
        # Random signs keep the images from adding up to a rumble.
        signs = np.where(np.arange(len(places)) == 0, 1, np.random.default_rng(self.seed).choice([-1, 1], len(places)))
        gain = signs / distance * (1 - mic.directivity - mic.directivity * travel @ mic.facing)
        group, groups = np.zeros(len(places), int), 1
        if source.sway is not None:
            group, groups = ((leaving @ unit(source.sway) + 1) / 2.0001 * DIRECTIONS).astype(int), DIRECTIONS + 1
            group[0] = DIRECTIONS
        taps = int((0.8 * self.t60_s + 0.07) * RATE)
        slot = group * taps * OVERSAMPLING + np.round(seconds * RATE * OVERSAMPLING).astype(int)
        below = [1 / (1 + (fft.rfftfreq(2 * taps, 1 / RATE) / hz) ** 4) for hz in CROSSOVERS_HZ]
        spectrum = 0
        for (share, directivity), weight in zip(BANDS, (below[0], below[1] - below[0], 1 - below[1]), strict=True):
            decay = 10 ** (-3 * (seconds + 0.004 * (np.arange(len(places)) > 0)) / (share * self.t60_s))
            pulses = np.bincount(
                slot,
                gain * decay * (1 - directivity + directivity * leaving @ source.facing),
                groups * taps * OVERSAMPLING,
            )
            spectrum += weight * fft.rfft(resample_poly(pulses.reshape(groups, -1), 1, OVERSAMPLING, axis=1), 2 * taps)
        return np.asarray(fft.irfft(spectrum)[:, :taps].astype(np.float32))

    def play(self, sound: np.ndarray, source: Source, mics: list[Microphone], rng: np.random.Generator) -> np.ndarray:
        """What each microphone hears."""
        if source.sway is None:
            spectrum = fft.rfft(sound.astype(np.float32), SIZE)
            return np.stack(
                [fft.irfft(spectrum * fft.rfft(self.responses(source, mic)[0], SIZE), SIZE)[:LENGTH] for mic in mics]
            )
        moved = np.linalg.norm(source.sway) * wander(rng)
        fine = resample_poly(sound, OVERSAMPLING, 1)

        def nearer_by(cosine: float) -> np.ndarray:
            at = ((np.arange(LENGTH) + cosine * moved / SOUND_M_S * RATE) * OVERSAMPLING).clip(0, len(fine) - 2)
            whole = at.astype(int)
            return np.asarray((fine[whole] + (at - whole) * (fine[whole + 1] - fine[whole])).astype(np.float32))

        reflected = fft.rfft([nearer_by(cosine) for cosine in (2 * np.arange(DIRECTIONS) + 1) / DIRECTIONS - 1], SIZE)
        heard = []
        for mic in mics:
            away = np.linalg.norm(mic.place - source.place)
            cosine = unit(mic.place - source.place) @ unit(source.sway)
            direct = nearer_by(cosine) * (away / (away - cosine * moved).clip(away / 2)).astype(np.float32)
            spectra = np.vstack([reflected, fft.rfft(direct, SIZE)]) * fft.rfft(self.responses(source, mic), SIZE)
            heard.append(fft.irfft(spectra.sum(0), SIZE)[:LENGTH])
        return np.stack(heard)


def wander(rng: np.random.Generator) -> np.ndarray:
    """A seated person's sway, of unit RMS: mostly under 0.3 Hz, with a little nodding."""
    hz, coarse = np.array([0.05, 0.11, 0.23, 0.5, 1.1]) * rng.uniform(0.8, 1.25, 5), np.arange(0, LENGTH + 48, 48)
    weights = np.array([1, 1, 0.7, 0.3, 0.08])
    path = (
        weights
        @ np.sin(2 * np.pi * (hz[:, None] * coarse / RATE + rng.random((5, 1))))
        / np.sqrt(weights @ weights / 2)
    )
    return np.asarray(np.interp(np.arange(LENGTH), coarse, path))


def diffuse(first: np.ndarray, second: np.ndarray, apart_m: float) -> np.ndarray:
    """Two unrelated stretches of one noise, as two microphones hear it when it comes from all around."""
    spectra = fft.rfft(np.stack([first, second]).astype(np.float32))
    shared = np.sinc(2 * fft.rfftfreq(LENGTH, 1 / RATE) * apart_m / SOUND_M_S)
    return np.stack([first, fft.irfft(shared * spectra[0] + np.sqrt(1 - shared**2) * spectra[1])])
