"""What a training take is made with: sounds at any speed and colour, rooms, loudspeakers and made-up sources.

Takes are loops, so that one transform changes a sound's speed, colours it and plays it through a room.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import fft
from scipy.ndimage import uniform_filter1d
from scipy.signal import lfilter

from sounds import RATE, Signal, Sounds

Spectrum = NDArray[np.complex64]

SOUND_M_S = 343


def gain(db: float) -> float:
    return float(10 ** (db / 20))


def unit(signal: Signal) -> Signal:
    scaled: Signal = signal / np.float32(signal.std() + 1e-20)
    return scaled


class Studio:
    """One take's random choices."""

    def __init__(self, sounds: Sounds, rng: np.random.Generator, rate: int, seconds: float) -> None:
        self.sounds, self.rng, self.rate, self.length = sounds, rng, rate, int(rate * seconds)
        self.hz = fft.rfftfreq(self.length, 1 / rate).astype(np.float32)
        self.octaves = np.log2(np.maximum(self.hz, 20) / 1000)
        self.t60_s = self.spread(0.15, 0.7)
        self.critical_m = self.between(0.6, 1.3) * (0.4 / self.t60_s) ** 0.5

    def between(self, low: float, high: float) -> float:
        return float(self.rng.uniform(low, high))

    def spread(self, low: float, high: float) -> float:
        return float(np.exp(self.rng.uniform(np.log(low), np.log(high))))

    def chance(self, share: float) -> bool:
        return bool(self.rng.random() < share)

    def white(self, count: int) -> Signal:
        return self.rng.standard_normal(count, np.float32)

    def wander(self, hz: float) -> Signal:
        """A smooth curve of about unit RMS that changes `hz` times a second."""
        points = self.white(int(hz * self.length / self.rate) + 3)
        coarse = uniform_filter1d(
            np.interp(np.linspace(0, len(points) - 1, 16 * len(points)), range(len(points)), points), 16
        )
        places = np.linspace(0, len(coarse) - 1, self.length)
        curve: Signal = np.interp(places, np.arange(len(coarse)), 1.3 * coarse).astype(np.float32)
        return curve

    def colour(self, db: float) -> Signal:
        """A smooth random gain at each frequency, with a tilt."""
        knots = np.linspace(-5.7, 4.6, 11)
        curve = db * (self.white(len(knots)) + 0.35 * self.rng.standard_normal() * knots)
        gains: Signal = np.exp(np.interp(self.octaves, knots, curve * 0.115)).astype(np.float32)
        return gains

    def high_pass(self, hz: float) -> Spectrum:
        turn = (1j * self.hz / hz).astype(np.complex64)
        response: Spectrum = turn * turn / (turn * turn + np.float32(1.4) * turn + 1)
        return response

    def sound(self, kind: str, speeds: float, colour_db: float) -> Signal:
        """A recording, faster or slower by up to the factor `speeds`."""
        count = 2048 * fft.next_fast_len(int(self.length * RATE / self.rate * self.spread(1 / speeds, speeds) / 2048))
        given = fft.rfft(self.sounds.stretch(kind, count, self.rng))[: len(self.hz)]
        spectrum = np.pad(given, (0, len(self.hz) - len(given))) * self.colour(colour_db)
        if self.rate > 24_000 and self.chance(0.4):
            # Most recordings lack the top octave, so it is made from a lower one.
            edge, shift = (
                int(hz * self.length / self.rate) for hz in (self.between(7000, 11_000), self.between(3000, 6000))
            )
            for start in range(edge, len(spectrum), shift):
                piece = spectrum[start : start + shift]
                piece += gain(self.between(-12, -3)) * spectrum[start - shift :][: len(piece)]
        return unit(fft.irfft(spectrum, self.length))

    def turns(self, talk_s: float, pause_s: float) -> Signal:
        """When a source sounds."""
        on, at = np.zeros(self.length, np.float32), self.between(-talk_s, pause_s)
        while at < self.length / self.rate:
            lasts = self.between(0.3, 1.7) * talk_s
            on[max(int(at * self.rate), 0) : max(int((at + lasts) * self.rate), 0)] = 1
            at += lasts + self.between(0.2, 1.8) * pause_s
        smooth: Signal = uniform_filter1d(on, self.rate // 25)
        return smooth

    def response(self, distance_m: float, late_s: float = 0) -> Signal:
        """A direct sound, sparse reflections that thicken, and a tail whose highs die first."""
        count, start = int(self.t60_s * self.rate), int((distance_m / SOUND_M_S + late_s) * self.rate)
        time = np.arange(count, dtype=np.float32) / self.rate
        density = np.minimum((200 + 2e6 * time**2) / self.rate, 1) * (time > self.between(0.001, 0.005))
        echoes = self.white(count) * (self.rng.random(count) < density) / np.sqrt(density + 1e-9)
        pole = np.exp(-2 * np.pi * 2000 / self.rate)
        low = lfilter([1 - pole], [1, -pole], echoes)
        decay = np.exp(-6.9 * time / self.t60_s)
        tail = low * decay + self.between(0.5, 1) * (echoes - low) * decay**1.5
        tail *= distance_m / self.critical_m * self.spread(0.6, 1.3) * (self.rate / RATE) ** 0.25 / np.linalg.norm(tail)
        tail[0] += 1
        return np.pad(tail / distance_m, (start, 0)).astype(np.float32)

    def through(self, sound: Signal, response: Signal) -> Signal:
        heard: Signal = fft.irfft(fft.rfft(sound) * fft.rfft(response, self.length), self.length)
        return heard

    def heard(self, sound: Signal, distance_m: float, moves: float = 0, late_s: float = 0) -> Signal:
        """Through the room. A share `moves` of the amplitude takes a path that keeps changing."""
        heard = self.through(sound, self.response(distance_m, late_s))
        if moves:
            other = self.response(distance_m, late_s + self.between(0, 2e-4))
            heard += moves * self.wander(self.spread(0.3, 3)) * self.through(sound, other)
        return heard

    def loudspeaker(self, programme: Signal) -> Signal:
        """Small, limited and distorting, each by a random amount, and perhaps on a clock of its own."""
        driven = unit(
            fft.irfft(fft.rfft(programme) * self.high_pass(self.spread(70, 700)) * self.colour(4), self.length)
        )
        if self.chance(0.7):
            pole = np.exp(-2 * np.pi * self.spread(1, 25) / self.rate)
            envelope = np.sqrt(lfilter([1 - pole], [1, -pole], driven**2)).astype(np.float32)
            driven = driven * np.maximum(envelope / self.spread(0.4, 2.5), 1) ** -self.between(0, 0.7)
        limit = self.spread(0.8, 14)
        driven = (
            limit * np.tanh(driven / limit) if self.chance(0.7) else driven.clip(-limit, limit * self.between(0.7, 1.3))
        )
        driven = driven + self.spread(0.002, 0.08) * (driven**2 if self.chance(0.6) else 2 * np.abs(driven))
        spectrum = fft.rfft(driven) * self.high_pass(self.spread(40, 300)) * self.colour(3)
        longer = 2 * int(self.length * self.between(-50e-6, 50e-6)) * self.chance(0.15)
        played: Signal = np.resize(fft.irfft(spectrum, self.length + longer), self.length)
        if self.chance(0.25):
            played *= np.exp(self.between(0, 0.4) * self.wander(self.spread(0.3, 4)))
        if self.chance(0.12):
            at = self.rng.integers(self.length)
            played[at:] = np.roll(played, int(self.between(-0.012, 0.012) * self.rate))[at:]
        return unit(played)

    def harmonics(self, hz: NDArray[np.floating], gains: Signal) -> Signal:
        """A periodic sound whose pitch follows `hz`."""
        count = min(len(gains), int(0.45 * self.rate / hz.max()))
        period = fft.irfft(np.r_[0, gains[:count] * np.exp(2j * np.pi * self.rng.random(count))], 16_384).astype(
            np.float32
        )
        sound: Signal = period[(np.cumsum(hz, dtype=np.float64) * 16_384 / self.rate).astype(int) % 16_384]
        return sound

    def hum(self, mains: bool) -> Signal:
        """That of the mains, or of a motor."""
        hz = self.rng.choice([50, 60, 100, 120]) if mains else self.spread(25, 200)
        orders = np.arange(1, self.rng.integers(2, 30), dtype=np.float32)
        wavers = 1 + (3e-4 if mains else 2e-3) * self.wander(0.5)
        return unit(self.harmonics(hz * wavers, np.exp(self.white(len(orders))) / orders**0.7))

    def machine(self) -> Signal:
        """Made-up steady noise: hiss of any colour, perhaps with a hum or a rotor's beat."""
        slope = np.exp2(-self.between(0, 1) * self.octaves) if self.chance(0.85) else 1
        noise = unit(
            fft.irfft(fft.rfft(self.white(self.length)) * slope * self.colour(self.between(0, 7)), self.length)
        )
        if self.chance(0.2):
            beat = np.sin(
                np.arange(self.length, dtype=np.float32) * np.float32(2 * np.pi * self.spread(5, 40) / self.rate)
            )
            noise *= np.exp(self.between(0.1, 0.9) * beat)
        if self.chance(0.4):
            mains = self.chance(0.6)
            noise += self.hum(mains) * gain(self.between(-15, 25 if mains else 3))
        return unit(noise)

    def notes(self) -> Signal:
        """A made-up instrument: plucked or held notes, alone or in chords."""
        sound, pace_s, plucked = np.zeros(self.length, np.float32), self.spread(0.15, 5), self.chance(0.5)
        orders = np.arange(1, self.rng.integers(2, 40), dtype=np.float32)
        timbre, lowest = np.exp(0.6 * self.white(len(orders))) / orders ** self.between(0.5, 2), self.spread(55, 440)
        for _ in range(self.rng.integers(1, 4)):
            at, vibrato = 0, self.spread(1e-3, 0.03) * (not plucked and self.chance(0.6))
            while at < self.length:
                step = int(pace_s * self.rng.choice([0.5, 1, 1, 2]) * self.rate)
                time = (
                    np.arange(
                        min(int(step * self.between(0.9, 1.8 if plucked else 1.1)), self.length - at), dtype=np.float32
                    )
                    / self.rate
                )
                hz = lowest * 2 ** (self.rng.integers(24) / 12) * (1 + vibrato * np.sin(self.between(28, 42) * time))
                shape = np.minimum(np.minimum(time / (0.003 if plucked else 0.04), time[::-1] / 0.03), 1)
                sound[at : at + len(time)] += (
                    self.spread(0.4, 1)
                    * shape
                    * np.exp(-plucked * time / pace_s * 2)
                    * unit(self.harmonics(hz, timbre))
                )
                at += step
        return unit(sound)

    def drums(self) -> Signal:
        """A made-up kit that keeps time: each drum is a falling tone, its overtones and a burst of noise or music."""
        sound, step = np.zeros(self.length, np.float32), int(self.spread(0.1, 0.45) * self.rate)
        time = np.arange(self.rate // 2, dtype=np.float32) / self.rate
        rattle = self.machine() if self.chance(0.6) else self.sound("music", 1.5, 4) + 0.01 * self.white(self.length)
        for _ in range(self.rng.integers(2, 6)):
            hz = self.spread(45, 260) * (1 + self.between(0, 1) * np.exp(-time / 0.03))
            tone, phase = np.zeros_like(time), 2 * np.pi * np.cumsum(hz) / self.rate
            for ratio in [1.0, *self.rng.uniform(1.4, 4, self.rng.integers(5))]:
                tone += np.sin(ratio * phase) * np.exp(-ratio * time / self.spread(0.02, 0.2)) / ratio
            burst = rattle[self.rng.integers(self.length - len(time)) :][: len(time)]
            burst = fft.irfft(fft.rfft(burst) * self.colour(8)[:: self.length // len(time)], len(time))
            burst = unit(burst) * np.exp(-time / self.spread(0.008, 0.12))
            hit = self.spread(0.2, 1) * (self.chance(0.7) * tone + self.spread(0.03, 1) * burst)
            pattern = self.rng.random(8) < self.between(0.15, 0.6)
            for beat, at in enumerate(range(0, self.length - len(time), step)):
                sound[at : at + len(time)] += pattern[beat % 8] * self.spread(0.25, 1) * hit
        return unit(sound)
