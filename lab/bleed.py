"""Random takes in which the voice leaks into the references."""

from dataclasses import replace

import numpy as np

from mixtures import SECONDS, Mixture, choose, feed, instrument, interferer, noise, speech
from sounds import Signal, Sounds
from studio import Studio, gain, unit

RATES = {48_000: 0.05, 16_000: 0.9, 8000: 0.05}
SETUPS = {"guests": 0.3, "source": 0.33, "duet": 0.15, "feed": 0.15, "alone": 0.07}


def far(studio: Studio, sound: Signal, distance_m: float, moves: float) -> Signal:
    """A distant source. A cardioid may turn its back on the direct sound, and a person sways."""
    response = studio.response(distance_m)
    response[np.flatnonzero(response)[0]] *= studio.spread(0.25, 1) if studio.chance(0.4) else 1
    heard = studio.through(sound, response)
    return heard + moves * studio.wander(studio.spread(0.2, 1.5)) * (np.roll(heard, 1) - np.roll(heard, -1))


def sway(studio: Studio, chance: float) -> float:
    return studio.spread(0.03, 0.5) * studio.chance(chance) * studio.rate / 16_000


def turns(studio: Studio, people: int) -> list[Signal]:
    """When each person talks. They overlap now and then."""
    talking, at, who = np.zeros((people, studio.length), np.float32), 0.0, int(studio.rng.integers(people))
    while at < SECONDS:
        lasts = studio.between(1, 4)
        talking[who, int(at * studio.rate) : int((at + lasts) * studio.rate)] = 1
        at, who = at + lasts + studio.between(-0.8, 0.5), (who + 1) % people
    ramp = np.hanning(studio.rate // 40).astype(np.float32)
    return [studio.through(row, ramp / ramp.sum()) for row in talking]


def sources(studio: Studio, setup: str, who: str) -> list[Signal]:
    """What is wanted, and then what each reference stands beside."""
    if setup == "guests":
        people = int(studio.rng.choice([2, 2, 3, 4]))
        return [turn * studio.sound("speech", 1.25, 3) * gain(studio.between(-5, 5)) for turn in turns(studio, people)]
    wanted = (
        {"talker": speech, "player": instrument}[who](studio) if who != "singer" else studio.sound("singing", 1.3, 3)
    )
    other = instrument(studio) if setup == "duet" else interferer(studio, 0.35, 0.3)
    if studio.chance(0.25):
        other *= studio.turns(4, 3)
    return [wanted * (not studio.chance(0.08)), other]


def bleed(sounds: Sounds, rng: np.random.Generator) -> Mixture:
    rate = int(rng.choice(list(RATES), p=list(RATES.values())))
    studio, setup = Studio(sounds, rng, rate, SECONDS), choose(rng, SETUPS)
    musical = studio.chance({"duet": 1, "alone": 0.4, "guests": 0}.get(setup, 0.1))
    who = choose(rng, {"singer": 0.8, "player": 0.2}) if musical else "talker"
    dry, near_m = sources(studio, setup, who), studio.spread(0.08, 0.3)
    wanted = studio.heard(dry[0], near_m)
    scale = float(wanted.std()) or 1 / near_m
    if setup == "feed":
        echo, programme = feed(studio)
        inputs = [wanted + scale * gain(studio.between(-12, 0)) * echo, programme]
    else:
        apart_m = studio.spread(0.2, 1.5) if setup == "duet" else studio.spread(0.6, 3)
        inputs, moves = [wanted.copy()], sway(studio, 0.75)
        inputs += [far(studio, dry[0], apart_m * studio.between(0.8, 1.2), moves) for _ in dry[1:]]
        for own, sound in enumerate(dry[1:] * (setup != "alone"), 1):
            moves = sway(studio, 0.85 if setup == "guests" else 0.3)
            heard = [
                studio.heard(sound, studio.spread(0.07, 0.35)) if at == own else far(studio, sound, apart_m, moves)
                for at in range(len(inputs))
            ]
            level = 1 if setup == "guests" else scale * gain(studio.between(-22, 3)) / float(heard[0].std() + 1e-20)
            inputs = [total + level * part for total, part in zip(inputs, heard, strict=True)]
    tone = scale * gain(studio.between(-55, -35 if studio.chance(0.85) else -12)) * unit(noise(studio)[0])
    for at in range(1 if setup == "feed" else len(inputs)):
        inputs[at] += np.roll(tone, at * studio.length // 5) + scale * gain(-58) * studio.white(studio.length)
    inputs, wanted = [signal * (0.03 / scale) for signal in inputs], wanted * (0.03 / scale)
    if studio.chance(0.3):
        # Someone moves a fader.
        fader = np.where(
            np.arange(studio.length) < studio.between(0.2, 0.8) * studio.length, 1, gain(studio.between(-22, 14))
        )
        at = int(rng.integers(len(inputs)))
        inputs[at], wanted = (inputs[at] * fader).astype(np.float32), (wanted * (1 if at else fader)).astype(np.float32)
    latency = choose(rng, {"live": 0.55, "studio": 0.35, "zero": 0.1})
    return Mixture(
        rate, "two-mic", latency, inputs, wanted * (who != "player"), wanted, wanted * (not musical), wanted * musical
    )


def moved(take: Mixture, sounds: Sounds, rng: np.random.Generator) -> Mixture:
    """The same, but at some moment the interferers' way to the primary changes, a little or wholly."""
    studio, rest = Studio(sounds, rng, take.rate, SECONDS), take.inputs[0] - take.sound
    other = unit(np.roll(studio.heard(rest, 0.7), -int(studio.between(0, 0.003) * take.rate))) * rest.std()
    share = min(studio.between(0.3, 1.6), 1) * (np.arange(studio.length) > studio.between(0.25, 0.7) * studio.length)
    primary = take.inputs[0] + share * (other * gain(studio.between(-4, 4)) - rest)
    return replace(take, inputs=[primary.astype(np.float32), *take.inputs[1:]])
