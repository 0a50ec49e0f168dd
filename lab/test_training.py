"""Trains for a few steps on made-up rows, so it needs neither sounds nor the rig."""

import tempfile
import unittest
from pathlib import Path

import numpy as np
import torch

import hunch
import small
import worth
from blend import blended
from built_in import read_network
from disturbance import disturbance
from export import export
from loss import STRETCH_HOPS, loss
from network import BANDS, INPUTS, Network
from optimiser import Optimiser

BUILT_IN = Path(__file__).parent.parent / "src" / "model"
PLACES, STEPS = 4, 20


def made_up_rows():
    """Talk in noise, where the first plane of the inputs tells which is the louder in each band."""
    inputs = torch.randn(STRETCH_HOPS, PLACES, INPUTS)
    voice = 2 * inputs[..., :BANDS] - 6
    noise = torch.full_like(voice, -6)
    return torch.cat([inputs, voice, noise, voice, noise, torch.ones(STRETCH_HOPS, PLACES, 1)], -1)


class Training(unittest.TestCase):
    def setUp(self):
        torch.set_num_threads(1)
        torch.manual_seed(0)

    def test_the_loss_falls(self):
        network, rows, losses = Network(), made_up_rows(), []
        optimiser = Optimiser(network)
        for _ in range(STEPS):
            odds, kinds, _ = network(rows[..., :INPUTS], Network.start(PLACES))
            network.zero_grad()
            torch.autograd.backward(error := loss(odds, kinds, rows))
            optimiser.step(1.8e-3)
            losses.append(error.item())
        # The loss is mostly in dB, so it may be negative.
        self.assertLess(losses[-1], losses[0] - 3)

    def test_a_slight_change_is_not_minded_and_added_sound_is_minded_more_than_lost_sound(self):
        quiet, loud = (torch.full((1, 8, 1, BANDS), power) for power in (1e-4, 1e-3))
        self.assertLess(disturbance(quiet, 1.2 * quiet).item(), 1e-2)
        self.assertGreater(disturbance(loud, quiet).item(), 0.5)
        self.assertGreater(disturbance(quiet, loud).item(), 2 * disturbance(loud, quiet).item())

    def test_export_writes_files_of_the_size_that_is_built_in(self):
        with tempfile.TemporaryDirectory() as folder:
            export(Network(), Path(folder))
            sizes = {path.name: path.stat().st_size for path in Path(folder).iterdir()}
        self.assertEqual(sizes, {name: (BUILT_IN / name).stat().st_size for name in ("weights.bin", "trial.bin")})

    def test_a_blend_has_its_share_of_the_later_weights(self):
        earlier, later = Network(), Network()
        expected = 0.25 * earlier.encoder.weight + 0.75 * later.encoder.weight
        torch.testing.assert_close(blended(earlier, later, 0.75).encoder.weight, expected)

    def test_the_built_in_weights_read_back_as_the_network_that_wrote_them(self):
        with tempfile.TemporaryDirectory() as folder:
            export(read_network(BUILT_IN / "weights.bin"), Path(folder))
            found, expected = (np.fromfile(place / "trial.bin", "<f4") for place in (Path(folder), BUILT_IN))
        np.testing.assert_allclose(found, expected, atol=1e-3)


class SmallTraining(unittest.TestCase):
    def setUp(self):
        torch.set_num_threads(1)
        torch.manual_seed(0)

    def test_worth_learns_to_keep_back_a_prediction_that_is_only_a_leak(self):
        signs = torch.randn(2 * worth.STRETCH_HOPS, 40, worth.SIGNS)
        # Where the first sign is positive, all of the prediction is in the error, upside down.
        leak, removed = 0.01 * (signs[..., :1] > 0), torch.full_like(signs[..., :1], 0.01)
        rows = torch.cat([signs, leak + 1e-4, removed, -leak], -1)
        share = worth.share(worth.train(rows.transpose(0, 1), 150)(signs)[0])
        self.assertLess(share[signs[..., 0] > 0.5].mean(), 0.2)
        self.assertGreater(share[signs[..., 0] < -0.5].mean(), 0.9)

    def test_the_hunch_learns_who_is_there(self):
        signs = torch.randn(30, 60, hunch.SIGNS)
        sounds = (signs[..., :1] > 0).float()
        rows = torch.cat([signs, sounds, 1 - sounds, 1 - sounds, -3 * sounds], -1)
        says, _ = hunch.train(rows.transpose(0, 1), 150)(signs)
        company, alone = (says[side * signs[..., 0] > 0.5].mean(0) for side in (1, -1))
        self.assertGreater(min(company[0], alone[1]), 2)
        self.assertLess(max(company[1], alone[0]), -2)

    def test_export_writes_files_of_the_size_that_is_built_in(self):
        for place, signs, says in (("paths/worth", worth.SIGNS, 1), ("sources/hunch", hunch.SIGNS, 3)):
            with tempfile.TemporaryDirectory() as folder:
                small.export(small.Small(signs, says), Path(folder))
                sizes = {path.name: path.stat().st_size for path in Path(folder).iterdir()}
            built_in = BUILT_IN.parent / "room" / place
            self.assertEqual(sizes, {path.name: path.stat().st_size for path in built_in.glob("*.bin")})
