"""The canceller's small networks, and their training. `src/room/network.rs` runs the same one."""

import argparse
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

from export import numbers
from sounds import KINDS, Signal, Sounds

WIDTH, TRIAL_HOPS = 32, 64
HELD_OUT = 0.04
# This share of the takes starts with what another left in the cells, so that no verdict is for ever.
CARRIED = 0.4

Memory = tuple[Tensor, Tensor]


class Small(nn.Module):
    def __init__(self, signs: int, says: int) -> None:
        super().__init__()
        self.encoder, self.cells = nn.Linear(signs, WIDTH), nn.LSTM(WIDTH, WIDTH)
        self.says = nn.Linear(2 * WIDTH, says)
        with torch.no_grad():
            memory = torch.linspace(0, 5, WIDTH)
            self.cells.get_parameter("bias_hh_l0")[: 2 * WIDTH] = torch.cat([-memory, memory])

    def forward(self, signs: Tensor, memory: Memory | None = None) -> tuple[Tensor, Memory]:
        """From (hops, places, signs), what it says, and what the cells hold at the end."""
        encoded = torch.tanh(self.encoder(signs))
        outputs, left = self.cells(encoded, memory)
        return self.says(torch.cat([encoded, outputs], -1)), left


@dataclass(frozen=True)
class Regime:
    """The takes in a batch, the weights' decay, and by how much each take's signs are put off at random."""

    places: int
    decay: float
    jitter: float


def fit(network: Small, lessons: Tensor, steps: int, loss: Callable[[Tensor, Tensor], Tensor], regime: Regime) -> Small:
    """`lessons` are (takes, hops, columns), with the signs first. The first takes are held out."""
    signs, held = network.encoder.in_features, max(int(HELD_OUT * len(lessons)), 1)
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=regime.decay)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 8e-3, total_steps=steps, pct_start=0.1)
    memory = None
    for step in range(1, steps + 1):
        rows = lessons[torch.randint(held, len(lessons), (regime.places,))].transpose(0, 1).contiguous().float()
        network.zero_grad()
        says, (outputs, states) = network(rows[..., :signs] + regime.jitter * torch.randn(regime.places, signs), memory)
        carried = torch.rand(regime.places, 1) < CARRIED
        memory = outputs.detach() * carried, states.detach() * carried
        torch.autograd.backward(loss(says, rows))
        nn.utils.clip_grad_norm_(network.parameters(), 0.5)
        optimiser.step()
        schedule.step()
        if step % 250 == 0:
            with torch.no_grad():
                rows = lessons[:held].transpose(0, 1).float()
                print(f"step {step}  held-out loss {loss(network(rows[..., :signs])[0], rows):.3f}", flush=True)
    return network


@torch.no_grad()
def export(network: Small, folder: Path) -> None:
    """Writes the weights, and a trial for the Rust code to repeat."""
    of = dict(network.cells.named_parameters())
    gates = (torch.cat([of["weight_ih_l0"], of["weight_hh_l0"]], 1), of["bias_ih_l0"] + of["bias_hh_l0"])
    layers = [(network.encoder.weight, network.encoder.bias), gates, (network.says.weight, network.says.bias)]
    hop, index = np.ogrid[:TRIAL_HOPS, : network.encoder.in_features]
    signs = torch.from_numpy((index * 37 + hop * 11) % 101 / 25 - 2).float()[:, None]
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "weights.bin").write_bytes(numbers(*(torch.column_stack(layer) for layer in layers)))
    (folder / "trial.bin").write_bytes(numbers(network(signs)[0]))


def main(
    about: str | None,
    out: Path,
    made: Callable[[Sounds, Path, int], Signal],
    train: Callable[[Tensor, int], Small],
    takes: int,
    steps: int,
) -> None:
    """Trains on lessons that are `made` from the sounds, the rig and a seed. They are kept for another run."""
    parser = argparse.ArgumentParser(description=about)
    parser.add_argument("sounds", type=Path, help=f"holds the folders {', '.join(KINDS)}")
    parser.add_argument("--run", type=Path, default=Path("target/training"), help="keeps the takes")
    parser.add_argument("--out", type=Path, default=out, help="gets the weights")
    parser.add_argument("--rig", type=Path, default=Path("target/release/kalm-rig"))
    parser.add_argument("--takes", type=int, default=takes)
    parser.add_argument("--steps", type=int, default=steps)
    options = parser.parse_args()
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(0)
    sounds, paths = Sounds.read(options.sounds, options.run / "sounds"), []
    (options.run / out.name).mkdir(exist_ok=True)
    for seed in range(options.takes):
        paths.append(path := options.run / out.name / f"{seed:05}.npy")
        if not path.exists():
            np.save(path.with_suffix(".part.npy"), made(sounds, options.rig, seed))
            path.with_suffix(".part.npy").rename(path)
    export(train(torch.from_numpy(np.stack([np.load(path) for path in paths])), options.steps), options.out)
