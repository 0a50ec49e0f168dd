"""Random takes to train on, each with what should come out of it."""

from dataclasses import dataclass
from typing import cast

import numpy as np
from scipy import fft

from sounds import Signal, Sounds
from studio import Studio, gain, unit

SECONDS = 12
RATES = {48_000: 0.17, 32_000: 0.06, 24_000: 0.17, 16_000: 0.57, 8000: 0.03}
SETUPS = {"one-mic": 0.28, "feed": 0.31, "pair": 0.26, "idle": 0.11, "dereverb": 0.04}
WANTED = {"talker": 0.68, "singer": 0.1, "player": 0.15, "both": 0.03, "nobody": 0.04}
# A noise is steady if its loud moments stand less than this over its quiet ones.
STEADY_DB = 8


@dataclass(frozen=True)
class Mixture:
    rate: int
    mode: str
    latency: str
    inputs: list[Signal]
    # As the primary hears them: the voice; that and all else that is neither steady nor the reference's; talk; music.
    voice: Signal
    sound: Signal
    talk: Signal
    music: Signal


def choose(rng: np.random.Generator, shares: dict[str, float]) -> str:
    return str(rng.choice(list(shares), p=list(shares.values())))


def speech(studio: Studio) -> Signal:
    talk = studio.sound("speech", 1.25, 3.5)
    if studio.chance(0.5):
        talk *= studio.turns(studio.between(2, 6), studio.between(0.4, 3))
    if studio.chance(0.3):
        talk *= np.exp(0.4 * studio.wander(0.7))
    return talk


def instrument(studio: Studio) -> Signal:
    if studio.chance(0.15):
        return studio.notes()
    if studio.chance(0.35):
        return studio.drums()
    return studio.sound("instruments" if studio.chance(0.8) else "music", 1.5, 4)


def noise(studio: Studio) -> tuple[Signal, bool]:
    """A noise from anywhere, and whether it is steady."""
    if studio.chance(0.2):
        return studio.machine(), True
    if studio.chance(0.14):
        crowd = sum(studio.sound("speech", 1.2, 3) for _ in range(2)) * studio.wander(2)
        voices = sum(np.roll(crowd, studio.rng.integers(studio.length)) for _ in range(studio.rng.integers(4, 14)))
        return unit(studio.heard(np.asarray(voices), 4)), True
    sound = studio.sound("noise", 1.7, 5)
    if studio.chance(0.25):
        sound = unit(studio.heard(sound, studio.between(0.5, 3)))
    quiet, loud = np.percentile(np.square(sound).reshape(-1, studio.rate // 10).mean(1), [20, 97])
    return sound, bool(loud < quiet * gain(2 * STEADY_DB))


def interferer(studio: Studio, talk: float, music: float) -> Signal:
    draw = studio.rng.random()
    if draw < talk:
        return speech(studio)
    if draw < talk + music:
        return studio.sound("music" if studio.chance(0.65) else "instruments", 1.4, 3)
    return noise(studio)[0]


def wanted(studio: Studio, who: str) -> list[Signal]:
    """Talk, song and playing, at the mouth."""
    talk, song, played = (np.zeros(studio.length, np.float32) for _ in range(3))
    if who == "talker":
        talk = speech(studio)
    elif who == "singer":
        song = studio.sound("singing", 1.35, 3.5)
    elif who == "player":
        played = instrument(studio)
    elif who == "both":
        talking = studio.turns(4, 4)
        talk, played = speech(studio) * talking, instrument(studio) * (1 - talking) * studio.spread(0.4, 1.5)
    return [talk, song, played]


def feed(studio: Studio) -> tuple[Signal, Signal]:
    """A loudspeaker as the primary hears it, and what it was given."""
    programme = interferer(studio, 0.72, 0.26)
    if studio.chance(0.4):
        programme[: int(studio.between(0.1, 2) * studio.rate)] = 0
        programme[-studio.rate // 2 :] = 0
    programme += gain(studio.between(-70, -25)) * studio.machine() * studio.chance(0.6)
    played, distance_m, late_s = studio.loudspeaker(programme), studio.spread(0.12, 1.8), studio.spread(0.004, 0.35)
    heard = studio.heard(played, distance_m, studio.spread(0.015, 0.9), late_s)
    if studio.chance(0.2):
        moved = studio.heard(played, distance_m * studio.spread(0.7, 1.4), 0, late_s)
        heard += (moved - heard) * studio.turns(5, 5)
    if studio.chance(0.2):
        heard = unit(heard).clip(-(limit := studio.spread(0.15, 4)), limit)
    return unit(heard) * gain(studio.between(-15, 14)), programme


def pair(studio: Studio, near_m: float) -> tuple[Signal, Signal, float]:
    """A source as both microphones hear it, on the scale of a talker at `near_m`, and how far apart they are."""
    far_m, close_m = studio.spread(0.5, 3), studio.spread(0.07, 0.35)
    source, moves = interferer(studio, 0.35, 0.3), studio.spread(0.015, 0.35) * studio.chance(0.6)
    primary, reference = studio.heard(source, far_m, moves), studio.heard(source, close_m)
    if studio.chance(0.1):
        primary += (studio.heard(source, far_m * studio.spread(0.7, 1.4)) - primary) * studio.turns(5, 5)
    if studio.chance(0.5):
        beside = np.roll(source, studio.length // 3) * gain(studio.between(-22, -10))
        primary, reference = (
            primary + studio.heard(beside, far_m),
            reference + studio.heard(beside, close_m * studio.spread(1, 3)),
        )
    scale = gain(studio.between(-20, 3)) / float(primary.std() + 1e-20)
    return primary * scale, reference * scale, max(far_m * studio.between(0.8, 1.2), 2 * near_m)


def quicker(studio: Studio, reference: Signal, chance: float) -> Signal:
    """Perhaps through a device with less latency. Then only the room in it tells a microphone from a feed."""
    return np.roll(reference, -int(studio.spread(0.008, 0.12) * studio.rate) * studio.chance(chance))


def mixture(sounds: Sounds, rng: np.random.Generator) -> Mixture:
    rate = int(rng.choice(list(RATES), p=list(RATES.values())))
    studio, setup, who = Studio(sounds, rng, rate, SECONDS), choose(rng, SETUPS), choose(rng, WANTED)
    who = "nobody" if setup == "feed" and studio.chance(0.2) else "talker" if setup == "dereverb" else who
    near_m = studio.between(1, 4) if setup == "dereverb" else studio.spread(0.06, 0.5)
    stems, response = wanted(studio, who), studio.response(near_m)
    whole = studio.through(dry := stems[0] + stems[1] + stems[2], response)
    scale = 1 / float(whole.std() + 1e-20)
    primary, reference, apart_m = whole * scale, np.zeros(studio.length, np.float32), 1.0
    if setup == "dereverb":
        response = response[: int(np.flatnonzero(response)[0] + 0.032 * rate)]
        reference, apart_m = studio.heard(dry, near_m + studio.between(-0.1, 0.1)) * scale, 0.15
    talk, song, played = (studio.through(stem, response) * scale if stem.any() else stem for stem in stems)
    if setup == "feed":
        echo, reference = feed(studio)
        primary += echo
    elif setup == "pair":
        bleed, reference, apart_m = pair(studio, near_m)
        primary += bleed
        reference += studio.heard(dry, apart_m, studio.spread(0.02, 0.3)) * scale
        reference = quicker(studio, reference, 0.2)
    elif setup == "idle":
        # The reference hears the talker alone, or is a feed that goes to headphones, or is dead.
        reference = (
            quicker(studio, studio.heard(dry, studio.between(0.7, 3)) * scale, 0.65)
            if studio.chance(0.75)
            else interferer(studio, 0.6, 0.4) * studio.chance(0.8)
        )

    sudden = np.zeros(studio.length, np.float32)
    loud = studio.chance({"one-mic": 0.88, "pair": 0.42, "feed": 0.3}.get(setup, 0.15))
    first_db = (
        (studio.between(-24, 4) if who == "talker" else studio.between(-36, -4)) if loud else studio.between(-55, -28)
    )
    for level_db in [first_db] + [first_db + studio.between(-25, -3)] * studio.chance(0.35):
        sound, steady = noise(studio)
        sound *= gain(level_db)
        primary += sound
        sudden += sound * (not steady)
        if setup in ("pair", "dereverb"):
            shared = np.sinc(2 * studio.hz * apart_m / 343)
            reference += fft.irfft(
                fft.rfft(sound) * shared + fft.rfft(np.roll(sound, studio.length // 3)) * np.sqrt(1 - shared**2)
            )
    primary += gain(studio.between(-75, -45)) * studio.white(studio.length)
    reference += gain(studio.between(-75, -50)) * reference.std() * studio.white(studio.length)

    signals = [primary, reference, talk + song, talk + song + played + sudden]
    if rate > 16_000 and studio.chance(0.2):
        # A device that passes less than its rate could.
        passes = 1 / (1 + np.minimum(studio.hz / studio.spread(3500, 16_000), 1.6) ** studio.between(8, 24))
        signals = [fft.irfft(fft.rfft(signal) * passes) for signal in signals]
    primary, reference, voice, sound = (cast(Signal, 0.03 * signal) for signal in signals)
    mode = setup if setup in ("one-mic", "dereverb") else "two-mic"
    latency = choose(rng, {"live": 0.6, "studio": 0.33, "zero": 0.07})
    return Mixture(rate, mode, latency, [primary, reference], voice, sound, talk, song + played)
