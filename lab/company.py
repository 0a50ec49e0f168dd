"""Random takes with one reference, in which the talker may be alone or have an interferer for company."""

from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.signal import lfilter

from bleed import turns
from mixtures import choose, instrument, interferer, noise, speech
from sounds import Signal, Sounds
from studio import SOUND_M_S, Studio, gain, unit

SECONDS = 8
RATES = {48_000: 0.02, 16_000: 0.88, 8000: 0.1}
SETUPS = {"alone": 0.39, "source": 0.4, "guests": 0.06, "feed": 0.1, "hum": 0.05}


@dataclass(frozen=True)
class Company:
    rate: int
    latency: str
    # As both inputs hear them, before their latencies differ: the interferer, and all else.
    other: Signal
    rest: Signal
    # At each moment, how long after the reference the primary hears the interferer. NaN where there is none,
    # and infinite for a hum, which says nothing of the bands between its own.
    lag_s: Signal
    early_s: float

    def inputs(self) -> list[Signal]:
        primary, reference = self.other + self.rest
        return [primary, np.roll(reference, -int(self.early_s * self.rate))]


def placed(studio: Studio, sound: Signal, distance_m: float) -> Signal:
    """At a microphone that may turn its back on a distant source, among walls that may give strong reflections."""
    response = studio.response(distance_m)
    first = int(np.flatnonzero(response)[0])
    for _ in range(studio.rng.integers(7) * studio.chance(0.6)):
        further_m = studio.spread(0.4, 8)
        response[first + int(further_m / SOUND_M_S * studio.rate)] += studio.between(0.3, 1) / (distance_m + further_m)
    if distance_m > 0.5 and studio.chance(0.55):
        response[first] *= studio.spread(0.04, 1)
    heard = studio.through(sound, response)
    moves = studio.spread(0.03, 0.5) * studio.chance(0.5 if distance_m > 0.5 else 0) * studio.rate / 16_000
    return heard + moves * studio.wander(studio.spread(0.2, 1.5)) * (np.roll(heard, 1) - np.roll(heard, -1))


def begun(studio: Studio, sound: Signal, chance: float) -> Signal:
    """Perhaps only after a while."""
    start = studio.spread(0.2, 4) * studio.chance(chance)
    ramp: Signal = np.clip(50 * (np.arange(studio.length, dtype=np.float32) / studio.rate - start), 0, 1)
    return sound * ramp if start else sound


def room(studio: Studio, setup: str) -> tuple[Signal, Signal, float]:
    """The interferer and all else, as both inputs hear them, and the interferer's lag."""
    who = choose(studio.rng, {"talker": 0.5, "singer": 0.28, "player": 0.22})
    dry = studio.sound("singing", 1.4, 3) if who == "singer" else {"talker": speech, "player": instrument}[who](studio)
    source = instrument(studio) if studio.chance(0.25) else interferer(studio, 0.35, 0.3)
    if setup == "guests":
        dry, source = (turn * studio.sound("speech", 1.25, 3) for turn in turns(studio, 2))
    elif setup == "hum":
        source = studio.hum(studio.chance(0.8))
    elif studio.chance(0.2):
        source *= studio.turns(3, 2)
    dry, source = begun(studio, dry, 0.35), begun(studio, source, 0.15)
    near_m, close_m = studio.spread(0.06, 0.45), studio.spread(0.06, 0.45)
    apart_m = studio.between(0.9, 3.5) if studio.chance(0.7) else 2 * max(near_m, close_m) * studio.spread(1, 2)
    rest = np.stack([placed(studio, dry, metres) for metres in (near_m, apart_m * studio.between(0.85, 1.15))])
    rest /= rest[0].std() or 1
    played = studio.loudspeaker(source) if setup == "feed" and studio.chance(0.6) else source
    other, lag_s = np.stack([placed(studio, played, apart_m), placed(studio, source, close_m)]), np.nan
    if studio.chance(0.4) and setup != "feed":
        beside = np.roll(source, studio.length // 3 * studio.chance(0.7)) * gain(studio.between(-22, -4))
        other += [placed(studio, beside, apart_m), placed(studio, beside, close_m * studio.spread(1, 3))]
    other *= gain(studio.between(-28, 4)) / (other[0].std() + 1e-20)
    if setup == "feed":
        lag_s = studio.spread(0.004, 0.35)
        other[:] = np.roll(other[0], int((lag_s - apart_m / SOUND_M_S) * studio.rate)), unit(source)
        rest[1] = 0
    elif setup != "alone":
        lag_s = np.inf if setup == "hum" else (apart_m - close_m) / SOUND_M_S
    else:
        # A sound in one input only, such as a rustle, a keyboard or a headphone feed; or one microphone on both.
        rest[1] *= not studio.chance(0.08)
        rest[1] += other[1] * gain(studio.between(-20, 0)) * studio.chance(0.3)
        rest[0] += noise(studio)[0] * gain(studio.between(-30, -8)) * studio.chance(0.15)
        rest[1] = np.roll(rest[0], studio.rng.integers(-2, 3)) if studio.chance(0.03) else rest[1]
        other *= 0
    tone = fft.rfft(noise(studio)[0] * gain(studio.between(-55, -35 if studio.chance(0.75) else -12)))
    shared = np.sinc(2 * studio.hz * apart_m / SOUND_M_S)
    unrelated = fft.rfft(np.roll(fft.irfft(tone), studio.length // 3))
    rest += fft.irfft([tone, (tone * shared + unrelated * np.sqrt(1 - shared**2)) * (setup != "feed")])
    return other, rest, lag_s


def ridden(studio: Studio, signal: Signal) -> Signal:
    """The gain that a compressor, a gate or a fader may put on an input."""
    gains = np.ones(studio.length, np.float32)
    if studio.chance(0.17):
        pole = np.exp(-2 * np.pi * studio.spread(0.5, 25) / studio.rate)
        envelope = np.sqrt(lfilter([1 - pole], [1, -pole], unit(signal) ** 2)).astype(np.float32)
        if studio.chance(0.55):
            gains = np.maximum(envelope / studio.spread(0.1, 1.5), 1) ** -studio.between(0.3, 0.9)
        else:
            gains = np.clip(envelope / studio.spread(0.05, 0.7), 0.1, 1) ** studio.between(0.7, 3)
    if studio.chance(0.1):
        start = studio.rng.integers(studio.length)
        gains[start:][: int(studio.spread(0.5, 12) * studio.rate)] *= gain(studio.between(-30, 15))
    return -gains if studio.chance(0.5) else gains


def company(sounds: Sounds, rng: np.random.Generator) -> Company:
    rate = int(rng.choice(list(RATES), p=list(RATES.values())))
    studio, setup = Studio(sounds, rng, rate, SECONDS), choose(rng, SETUPS)
    *rooms, lag = room(studio, setup)
    parts, lag_s = np.stack(rooms), np.full(studio.length, lag, np.float32)
    if studio.chance(0.12):
        # Another day, in another room.
        *rooms, lag = room(Studio(sounds, rng, rate, SECONDS), setup if studio.chance(0.6) else choose(rng, SETUPS))
        start = int(studio.between(0.25, 0.6) * studio.length)
        parts[..., start:], lag_s[start:] = np.stack(rooms)[..., start:], lag
    if studio.chance(0.05):
        # A reverb on the primary.
        wet = studio.response(studio.spread(0.3, 1.5))
        parts[:, 0] = [studio.through(part, np.trim_zeros(wet, "f") / np.linalg.norm(wet)) for part in parts[:, 0]]
    for at in range(2):
        if studio.chance(0.5):
            parts[:, at] = fft.irfft(
                fft.rfft(parts[:, at]) * studio.colour(3) * studio.high_pass(studio.spread(20, 300))
            )
        heard = parts[:, at].sum(0)
        parts[1, at] += gain(studio.between(-75, -40)) * (heard.std() + 1e-3) * studio.white(studio.length)
        parts[:, at] *= 0.03 * ridden(studio, heard)
    early_s = 0.0
    if studio.chance(0.47 if setup == "alone" else 0.22):
        early_s = studio.spread(0.003, 0.2)
    elif studio.chance(0.12):
        early_s = -studio.spread(0.002, 0.2)
    return Company(rate, choose(rng, {"live": 0.6, "studio": 0.4}), parts[0], parts[1], lag_s, early_s)
