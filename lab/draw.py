"""The random choices that a take of the survey is made from."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile
from scipy.ndimage import uniform_filter1d
from scipy.signal import resample_poly

from acoustics import LENGTH, Microphone, Room, Source, diffuse, unit
from sounds import RATE
from studio import gain

VOICE_RMS = 0.05


@dataclass(frozen=True)
class Take:
    mics: np.ndarray  # the primary, then each reference
    wanted: np.ndarray


@dataclass(frozen=True)
class Pools:
    voices: list[Path]
    singers: list[Path]
    instruments: list[Path]
    music: list[Path]
    machines: list[Path]  # steady
    clatter: list[Path]  # sudden
    ambience: list[Path]  # from all around


class Draw:
    """One take's random choices: a room, a talker in it, and their microphone."""

    def __init__(self, sounds: Pools, rng: np.random.Generator) -> None:
        self.sounds, self.rng = sounds, rng
        self.used: list[Path] = []
        self.furnish()

    def furnish(self) -> None:
        self.room = Room(
            self.rng.uniform([3.4, 3, 2.4], [7, 5.5, 3]), self.between(0.2, 0.55), int(self.rng.integers(2**32))
        )
        self.mouth = np.r_[self.room.size[:2] * self.rng.uniform(0.3, 0.7, 2), self.between(1.1, 1.3)]
        self.primary = self.microphone_on(self.mouth, 0.08, 0.3)
        self.talker = self.person(self.mouth, self.primary.place)

    def sway(self, share: float) -> np.ndarray:
        """That much of the talker's."""
        return share * np.asarray(self.talker.sway)

    def between(self, low: float, high: float) -> float:
        return self.rng.uniform(low, high)

    def sound(self, pool: list[Path]) -> np.ndarray:
        """A stretch of a recording, if possible one that this take has not used, at unit RMS."""
        fresh = [path for path in pool if path not in self.used] or pool
        self.used.append(fresh[self.rng.integers(len(fresh))])
        info = soundfile.info(self.used[-1])
        start = self.rng.integers(max(info.frames - 21 * info.samplerate, 1))
        samples = soundfile.read(self.used[-1], 21 * info.samplerate, start, always_2d=True)[0][:, 0]
        samples = resample_poly(samples, RATE, info.samplerate)
        samples = np.resize(np.roll(samples, self.rng.integers(len(samples))), LENGTH)
        return np.asarray(samples / samples.std())

    def near(self, place: np.ndarray, least_m: float, most_m: float) -> np.ndarray:
        while True:
            found = place + self.between(least_m, most_m) * unit(self.rng.standard_normal(3) * [1, 1, 0.25])
            if (found > 0.1).all() and (found < self.room.size - 0.1).all():
                return found

    def microphone_on(self, place: np.ndarray, least_m: float, most_m: float) -> Microphone:
        found = self.near(place, least_m, most_m)
        return Microphone(found, unit(place - found), self.rng.choice([0, 0.5, 0.5]))

    def person(self, place: np.ndarray, towards: np.ndarray) -> Source:
        sway = self.between(0.003, 0.02) * unit(self.rng.standard_normal(3) * [1, 1, 0.3])
        return Source(place, unit(towards - place), sway)

    def play(self, sound: np.ndarray, source: Source, reference: Microphone) -> np.ndarray:
        return self.room.play(sound, source, [self.primary, reference], self.rng)

    def radiate(self, sound: np.ndarray, place: np.ndarray, reference: Microphone, parts: int) -> np.ndarray:
        """A machine is not a point: weaker, unrelated parts of its noise come from beside it."""
        facing = unit(reference.place - place)
        heard = self.play(sound, Source(place, facing), reference)
        for part in range(1, parts):
            beside = Source(self.near(place, 0.04, 0.15), facing)
            heard += gain(self.between(-20, -10)) * self.play(np.roll(sound, part * 277_777), beside, reference)
        return heard

    def turns(self, people: int = 2) -> np.ndarray:
        """When each person talks: they take turns, and overlap now and then."""
        talking, at, who = np.zeros((people, LENGTH)), 0.0, self.rng.integers(people)
        while at < LENGTH / RATE:
            length = self.between(1.5, 5 if people == 2 else 3.5)
            talking[who, int(at * RATE) : int((at + length) * RATE)] = 1
            at, who = at + length + self.between(-1.2, 0.4), (who + 1) % people
        return np.asarray(uniform_filter1d(talking, RATE // 20, axis=1))

    def take(self, voice: np.ndarray, noise: np.ndarray, snr_db: float, apart_m: float, tone_db: float = -45) -> Take:
        """Adds the room's own tone and the microphones' hiss, and sets both gains carelessly."""
        voice = voice / voice[0].std()
        mics = voice + noise / (noise[0].std() + 1e-30) * gain(-snr_db)
        tone = self.sound(self.sounds.ambience)
        mics += gain(tone_db + self.between(-5, 5)) * diffuse(tone, np.roll(tone, 333_333), apart_m)
        return self.recorded(mics, voice[0])

    def recorded(self, mics: np.ndarray, wanted: np.ndarray) -> Take:
        mics[1:] *= 10 ** (self.rng.uniform(-15, 3, (len(mics) - 1, 1)) / 20) / mics[1:].std(axis=1, keepdims=True)
        mics += gain(-55) * self.rng.standard_normal(mics.shape)
        level = min(VOICE_RMS * gain(self.between(-15, 3)), 0.9 / np.abs(mics).max())
        return Take(level * mics, level * wanted)

    def with_voice(self, noise: np.ndarray, reference: Microphone, snr_db: float, tone_db: float = -45) -> Take:
        voice = self.play(self.sound(self.sounds.voices), self.talker, reference)
        return self.take(voice, noise, snr_db, self.apart(reference), tone_db)

    def apart(self, reference: Microphone) -> float:
        return float(np.linalg.norm(reference.place - self.primary.place))
