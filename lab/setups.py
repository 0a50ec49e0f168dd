"""Everyday set-ups, drawn at random: each family takes a seed and gives a take."""

from collections.abc import Callable

import numpy as np
from scipy.signal import butter, resample, sosfilt

from acoustics import LENGTH, Source, unit, wander
from draw import Draw, Take
from sounds import RATE
from studio import gain


def delayed(signal: np.ndarray, ms: float) -> np.ndarray:
    shift = round(ms * RATE / 1000)
    return np.roll(np.pad(signal, (0, abs(shift))), shift)[:LENGTH]


def drifted(signal: np.ndarray, ppm: float) -> np.ndarray:
    stretched = resample(signal, round(LENGTH * (1 + ppm * 1e-6)))
    return np.pad(stretched, (0, RATE))[:LENGTH]


def switched(before: np.ndarray, after: np.ndarray, at_s: float) -> np.ndarray:
    fade = np.clip((np.arange(LENGTH) / RATE - at_s) / 0.2, 0, 1)
    return before * (1 - fade) + after * fade


def fan(draw: Draw) -> Take:
    """A machine across the room, with the reference beside it."""
    place = draw.near(draw.mouth, 1.3, 3)
    reference = draw.microphone_on(place, 0.1, 0.35)
    return draw.with_voice(
        draw.radiate(draw.sound(draw.sounds.machines), place, reference, 3), reference, draw.between(0, 20)
    )


def television(draw: Draw) -> Take:
    """Talk or music from one loudspeaker, or from a stereo pair."""
    place = draw.near(draw.mouth, 1.5, 3)
    reference = draw.microphone_on(place, 0.15, 0.4)
    middle = draw.sound(draw.sounds.voices if draw.rng.random() < 0.5 else draw.sounds.music)
    facing = unit(draw.mouth - place)
    noise = draw.play(middle, Source(place, facing), reference)
    if draw.rng.random() < 0.5:
        other = middle + gain(draw.between(-20, -10)) * draw.sound(draw.sounds.music)
        noise += draw.play(other, Source(draw.near(place, 0.5, 0.9), facing), reference)
    return draw.with_voice(noise, reference, draw.between(0, 15))


def guests(draw: Draw) -> Take:
    """Two people at a table, a microphone each. Neither sits still."""
    mouth = draw.near(draw.mouth, 1, 2)
    reference, (first, second) = draw.microphone_on(mouth, 0.08, 0.25), draw.turns()
    voice = draw.play(first * draw.sound(draw.sounds.voices), draw.talker, reference)
    guest = draw.play(second * draw.sound(draw.sounds.voices), draw.person(mouth, reference.place), reference)
    snr_db = 20 * np.log10(voice[0].std() / guest[0].std()) + draw.between(-8, 2)
    return draw.take(voice, guest, snr_db, draw.apart(reference))


def feed(draw: Draw) -> Take:
    """A loudspeaker that distorts a little, its feed as the reference, and half of the time two clocks."""
    programme = draw.sound(draw.sounds.voices if draw.rng.random() < 0.5 else draw.sounds.music)
    limit = draw.between(3, 12)
    driven = sosfilt(
        butter(2, draw.between(60, 300), "high", fs=RATE, output="sos"), limit * np.tanh(programme / limit)
    )
    driven = delayed(
        drifted(driven, draw.between(-80, 80)) if draw.rng.random() < 0.5 else driven, draw.between(10, 150)
    )
    place = draw.near(draw.mouth, 0.6, 2)
    echo = draw.play(driven, Source(place, unit(draw.mouth - place)), draw.primary)[0]
    alone = draw.with_voice(np.stack([echo, echo]), draw.primary, draw.between(-5, 15))
    return Take(np.stack([alone.mics[0], programme * 0.5 / np.abs(programme).max()]), alone.wanted)


def laptop(draw: Draw) -> Take:
    """A small loudspeaker beside the microphone, louder than the voice: limited, distorting and swaying."""
    programme = draw.sound(draw.sounds.voices if draw.rng.random() < 0.7 else draw.sounds.music)
    driven = sosfilt(butter(2, draw.between(200, 500), "high", fs=RATE, output="sos"), programme)
    driven /= driven.std()
    envelope = np.sqrt(sosfilt(butter(1, draw.between(2, 15), fs=RATE, output="sos"), driven**2))
    driven *= np.maximum(envelope / draw.between(0.7, 2), 1) ** -draw.between(0, 0.6)
    limit = draw.between(2.5, 8)
    driven = limit * np.tanh(driven / limit) + draw.between(0, 0.03) * (driven**2 - 1)
    driven = delayed(
        drifted(driven, draw.between(-60, 60)) if draw.rng.random() < 0.3 else driven, draw.between(20, 200)
    )
    place = draw.near(draw.primary.place, 0.15, 0.5)
    speaker = Source(place, unit(draw.mouth - place), draw.sway(draw.between(0.01, 0.15)))
    echo = draw.room.play(driven, speaker, [draw.primary], draw.rng)[0]
    alone = draw.with_voice(np.stack([echo, echo]), draw.primary, draw.between(-10, 3), tone_db=-35)
    return Take(np.stack([alone.mics[0], programme * 0.5 / np.abs(programme).max()]), alone.wanted)


def speakers(draw: Draw) -> Take:
    """A stereo pair of loudspeakers, with both feeds as references. Half of the programme is panned."""
    middle, left, right = (
        draw.sound(pool) for pool in (draw.sounds.music, draw.sounds.instruments, draw.sounds.voices)
    )
    feeds = np.stack([middle + left + 0.2 * right, middle + 0.2 * left + right])
    first, late_ms = draw.near(draw.mouth, 0.7, 1.5), draw.between(10, 100)
    places = (first, draw.near(first, 0.7, 1.3))
    echo = sum(
        draw.play(delayed(x, late_ms), Source(at, unit(draw.mouth - at)), draw.primary)[0]
        for x, at in zip(feeds, places, strict=True)
    )
    alone = draw.with_voice(np.stack([echo, echo]), draw.primary, draw.between(-3, 10))
    return Take(np.vstack([alone.mics[0], feeds * 0.5 / np.abs(feeds).max()]), alone.wanted)


def panel(draw: Draw) -> Take:
    """Three or four people at a table, a microphone each."""
    people, mouths = int(draw.rng.integers(3, 5)), [draw.mouth]
    for _ in range(people - 1):
        seats = [draw.near(draw.mouth, 1, 1.8) for _ in range(12)]
        mouths.append(max(seats, key=lambda seat: np.linalg.norm(mouths - seat, axis=1).min()))
    mics = [draw.primary, *(draw.microphone_on(mouth, 0.08, 0.25) for mouth in mouths[1:])]
    heard = [
        draw.room.play(talking * draw.sound(draw.sounds.voices), draw.person(mouth, mic.place), mics, draw.rng)
        for talking, mouth, mic in zip(draw.turns(people), mouths, mics, strict=True)
    ]
    level = heard[0][0].std()
    mixed = heard[0] / level + gain(draw.between(0, 6)) * sum(heard[1:]) / level
    return draw.recorded(mixed, heard[0][0] / level)


def hum(draw: Draw) -> Take:
    """A transformer or a fridge: mains harmonics and nothing else, with the reference beside it."""
    hz = draw.rng.choice([50, 60]) * (1 + 3e-4 * wander(draw.rng))
    phase, orders = 2 * np.pi * np.cumsum(hz) / RATE, np.arange(1, draw.rng.integers(4, 25))
    tone = sum(gain(draw.between(-20, 0)) / k**0.5 * np.sin(k * phase + draw.between(0, 7)) for k in orders)
    place = draw.near(draw.mouth, 1.3, 3)
    reference = draw.microphone_on(place, 0.1, 0.35)
    return draw.with_voice(
        draw.radiate(np.asarray(tone) / np.std(tone), place, reference, 1), reference, draw.between(5, 20)
    )


def singer(draw: Draw) -> Take:
    """A singer, with an instrument's microphone as the reference: their own, or a neighbour's."""
    place = (
        draw.mouth - [0, 0, 0.45] + 0.15 * draw.talker.facing
        if draw.rng.random() < 0.5
        else draw.near(draw.mouth, 1.2, 2.5)
    )
    reference = draw.microphone_on(place, 0.15, 0.25)
    played = draw.play(
        draw.sound(draw.sounds.instruments),
        Source(place, unit(reference.place - place), draw.sway(0.3)),
        reference,
    )
    return draw.take(
        draw.play(draw.sound(draw.sounds.singers), draw.talker, reference),
        played,
        draw.between(3, 15),
        draw.apart(reference),
    )


def desk(draw: Draw) -> Take:
    """A keyboard or a laptop's fan within arm's reach, so the microphones are close together."""
    place = draw.near(draw.mouth - [0, 0, 0.35], 0.35, 0.7)
    reference = draw.microphone_on(place, 0.05, 0.15)
    noise = draw.sound(draw.sounds.clatter if draw.rng.random() < 0.5 else draw.sounds.machines)
    return draw.with_voice(draw.radiate(noise, place, reference, 3), reference, draw.between(5, 20))


def crowded(draw: Draw) -> Take:
    """An interferer with its reference, and noise from all around as well."""
    place = draw.near(draw.mouth, 1.3, 3)
    reference = draw.microphone_on(place, 0.1, 0.35)
    noise = draw.radiate(draw.sound(draw.sounds.music + draw.sounds.machines), place, reference, 1)
    return draw.with_voice(noise, reference, draw.between(3, 12), tone_db=-12)


def alone(draw: Draw) -> Take:
    """Nothing to cancel: a voice or an instrument, with the second microphone anywhere further away."""
    reference = draw.microphone_on(draw.near(draw.mouth, 0.7, 3), 0.1, 0.3)
    pool = (draw.sounds.voices, draw.sounds.singers, draw.sounds.instruments)[draw.rng.integers(3)]
    voice = draw.play(draw.sound(pool), draw.talker, reference)
    return draw.take(voice, 0 * voice, 0, draw.apart(reference))


def new_room(draw: Draw) -> Take:
    """Everything changes at 6 s, as when a project is opened on another day."""
    before = television(draw)
    draw.furnish()
    after = (fan, television)[draw.rng.integers(2)](draw)
    return Take(switched(before.mics, after.mics, 6), switched(before.wanted, after.wanted, 6))


def one_mic(draw: Draw) -> Take:
    """One microphone on a talker, with any noise but another voice."""
    voice = draw.room.play(
        draw.sound(draw.sounds.voices), Source(draw.mouth, draw.talker.facing), [draw.primary], draw.rng
    )
    noise = draw.sound((draw.sounds.machines, draw.sounds.clatter, draw.sounds.ambience)[draw.rng.integers(3)])
    voice /= voice.std()
    return draw.recorded(voice + gain(-draw.between(0, 20)) * noise, voice[0])


def one_mic_music(draw: Draw) -> Take:
    """One microphone on a singer or an instrument, over a faint machine."""
    sound = draw.sound(draw.sounds.singers if draw.rng.random() < 0.5 else draw.sounds.instruments)
    music = draw.room.play(sound, Source(draw.mouth, draw.talker.facing), [draw.primary], draw.rng)
    music /= music.std()
    return draw.recorded(music + gain(-draw.between(15, 35)) * draw.sound(draw.sounds.machines), music[0])


FAMILIES: dict[str, Callable[[Draw], Take]] = {
    family.__name__.replace("_", "-"): family
    for family in (
        fan,
        television,
        guests,
        feed,
        laptop,
        singer,
        desk,
        hum,
        crowded,
        new_room,
        alone,
        one_mic,
        one_mic_music,
        speakers,
        panel,
    )
}
