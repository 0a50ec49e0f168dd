"""The survey's measures and takes, on made-up sounds."""

import tempfile
import unittest
from pathlib import Path

import numpy as np
import soundfile

from acoustics import LENGTH
from draw import Draw, Pools, Take
from measures import figures
from setups import FAMILIES
from sounds import RATE

VOICE = Path(__file__).parent.parent / "assets" / "synthetic-voice.wav"


class Survey(unittest.TestCase):
    def test_a_burst_is_harm_and_letting_go_is_a_lapse(self):
        wanted = np.resize(soundfile.read(VOICE)[0], LENGTH)
        noise = wanted.std() * np.random.default_rng(0).standard_normal(LENGTH)
        left = np.full(LENGTH, 0.1)
        left[:RATE], left[10 * RATE : 13 * RATE] = 2, 1
        found = figures(Take(np.stack([wanted + noise]), wanted), wanted + left * noise, 2)
        self.assertAlmostEqual(found.harm_db, 6, delta=0.1)
        self.assertAlmostEqual(found.gain_db, 10 * np.log10(18 / 3.15), delta=0.1)
        self.assertEqual(found.lapse_s, 3)

    def test_a_seed_gives_one_take_whose_reference_is_the_interferer(self):
        with tempfile.TemporaryDirectory() as folder:
            hiss = Path(folder, "hiss.wav")
            soundfile.write(hiss, np.random.default_rng(0).uniform(-0.5, 0.5, LENGTH), RATE)
            sounds = Pools([VOICE], [VOICE], [VOICE], [VOICE], [hiss], [hiss], [hiss])
            take, again = (FAMILIES["hum"](Draw(sounds, np.random.default_rng(1))) for _ in range(2))
        np.testing.assert_array_equal(take.mics, again.mics)
        rest, reference = (np.abs(np.fft.rfft(x)).argmax() for x in (take.mics[0] - take.wanted, take.mics[1]))
        for peak in (rest, reference):
            hz = peak * RATE / LENGTH
            self.assertLess(min(abs(hz / mains - round(hz / mains)) for mains in (50, 60)), 0.02)
