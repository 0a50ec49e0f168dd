"""Trains Kalm's model on a folder of sounds, and writes its weights. Run it again to resume."""

import argparse
import time
from pathlib import Path

import numpy as np
import torch

from built_in import read_network
from export import export
from lessons import Pool, Streams, lesson
from loss import loss
from mixtures import mixture
from network import INPUTS, Network
from optimiser import Optimiser
from sounds import KINDS, Sounds

PLACES, HOPS = 48, 64
WARMING_STEPS, SAVING_STEPS = 50, 250
# The rate falls to nothing over this last share of the steps.
COOLING = 0.6
# What is exported is the mean of about this many of the latest steps.
AVERAGED_STEPS = 150


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sounds", type=Path, help=f"holds the folders {', '.join(KINDS)}")
    parser.add_argument("--run", type=Path, default=Path("target/training"), help="keeps the run's state")
    parser.add_argument("--out", type=Path, default=Path("src/model"), help="gets weights.bin and trial.bin")
    parser.add_argument("--start", type=Path, help="a weights.bin to go on from, in place of random weights")
    parser.add_argument("--rig", type=Path, default=Path("target/release/kalm-rig"))
    parser.add_argument("--steps", type=int, default=26_000)
    parser.add_argument("--rate", type=float, default=1.5e-3, help="of learning")
    parser.add_argument("--first-takes", type=int, default=100, help="made before the first step")
    parser.add_argument("--steps-per-take", type=int, default=4)
    parser.add_argument("--bfloat16", action="store_true", help="twice as fast, on a processor that has it")
    return parser.parse_args()


def train(options: argparse.Namespace) -> list[float]:
    """Returns the loss at each step so far."""
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(0)
    sounds, pool = Sounds.read(options.sounds, options.run / "sounds"), Pool(options.run / "lessons")
    network = read_network(options.start) if options.start else Network()
    mean, saved = Network(), options.run / "state.pt"
    optimiser = Optimiser(network)
    losses: list[float] = []
    if saved.exists():
        kept = torch.load(saved)
        network.load_state_dict(kept["network"])
        mean.load_state_dict(kept["mean"])
        optimiser.adam.load_state_dict(kept["adam"])
        optimiser.momenta, losses = kept["momenta"], kept["losses"]
    streams, state = Streams(pool, PLACES, HOPS, np.random.default_rng(len(losses))), Network.start(PLACES)
    for step in range(len(losses) + 1, options.steps + 1):
        for _ in range(max(options.first_takes - len(pool.paths), step % options.steps_per_take == 0)):
            pool.add(lesson(options.rig, mixture(sounds, np.random.default_rng([1, pool.made]))))
        rows, fresh = streams.next()
        with torch.autocast("cpu", torch.bfloat16, enabled=options.bfloat16):
            odds, kinds, state = network(rows[..., :INPUTS], tuple(part.detach() * ~fresh[:, None] for part in state))
        network.zero_grad()
        torch.autograd.backward(error := loss(odds, kinds, rows))
        torch.nn.utils.clip_grad_norm_(network.parameters(), 10, error_if_nonfinite=True)
        optimiser.step(
            options.rate * min(step / WARMING_STEPS, 1, (options.steps + 1 - step) / (COOLING * options.steps))
        )
        losses.append(error.item())
        for average, weights in zip(mean.parameters(), network.parameters(), strict=True):
            average.data.lerp_(weights.data, max(1 / AVERAGED_STEPS, min(10 / step, 1)))
        if step % SAVING_STEPS == 0 or step == options.steps:
            parts = {"network": network.state_dict(), "mean": mean.state_dict(), "adam": optimiser.adam.state_dict()}
            torch.save(parts | {"momenta": optimiser.momenta, "losses": losses}, saved.with_suffix(".part"))
            saved.with_suffix(".part").replace(saved)
            export(mean, options.out)
            print(
                f"{time.strftime('%X')}  step {step}  takes {pool.made}  loss {np.mean(losses[-SAVING_STEPS:]):.2f}",
                flush=True,
            )
    return losses


if __name__ == "__main__":
    train(arguments())
