"""Trains the network that says how much of the canceller's prediction to subtract, and writes its weights."""

import argparse
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

from bleed import bleed, moved
from export import numbers
from mixtures import Mixture
from playing import played
from sounds import KINDS, Signal, Sounds

SIGNS, WIDTH, HEADROOM = 24, 32, 1.05
HOPS, STRETCH_HOPS, PLACES, TRIAL_HOPS = 1488, 31, 32, 64
# Errors count down to these shares of the voice's power: in a whole take, and in a stretch.
FAINTEST, HARMLESS = 3e-5, 1e-3
STRETCH_WEIGHT, HARM_WEIGHT, WORST_WEIGHT = 0.5, 1, 0.1
HELD_OUT, MOVED_EVERY = 0.08, 5
# This share of the takes starts with what another left in the cells, so that no verdict is for ever.
CARRIED = 0.4

Memory = tuple[Tensor, Tensor]


class Worth(nn.Module):
    """`src/room/paths/worth/mod.rs` runs the same one."""

    def __init__(self) -> None:
        super().__init__()
        self.encoder, self.cells, self.says = nn.Linear(SIGNS, WIDTH), nn.LSTM(WIDTH, WIDTH), nn.Linear(2 * WIDTH, 1)
        with torch.no_grad():
            memory = torch.linspace(0, 5, WIDTH)
            self.cells.get_parameter("bias_hh_l0")[: 2 * WIDTH] = torch.cat([-memory, memory])
            self.says.bias.fill_(1.5)

    def forward(self, signs: Tensor, memory: Memory | None = None) -> tuple[Tensor, Memory]:
        """From (hops, places, SIGNS), the share to subtract, and what the cells hold at the end."""
        encoded = torch.tanh(self.encoder(signs))
        outputs, left = self.cells(encoded, memory)
        odds = self.says(torch.cat([encoded, outputs], -1))[..., 0]
        return (HEADROOM * torch.sigmoid(odds)).clamp(max=1), left


def lesson(rig: Path, take: Mixture) -> Signal:
    """Rows of the signs, and then the error with all subtracted, the prediction's power and their product.

    They start once something is predicted, as the network does. Powers are shares of the voice's.
    """
    rows = played(rig, take, "worth", SIGNS + 5)
    scale = max(rows[:, SIGNS + 1].mean(), 0.1 * rows[:, SIGNS + 3].mean(), 1e-12)
    rows = rows[rows[:, SIGNS] > 0][:HOPS]
    return np.pad(np.hstack([rows[:, :SIGNS], rows[:, SIGNS + 2 :] / scale]), ((0, HOPS - len(rows)), (0, 0)))


def loss(share: Tensor, rows: Tensor) -> Tensor:
    """In dB, against subtracting everything. A stretch that comes out worse than it went in counts more."""
    error, removed, product = rows[..., SIGNS:].unbind(-1)
    after, whole, before = (
        (error + 2 * back * product + back * back * removed).unflatten(0, (-1, STRETCH_HOPS)).mean(1).relu()
        for back in (1 - share, 0, 1)
    )
    take_db = 10 * torch.log10((after.mean(0) + FAINTEST) / (whole.mean(0) + FAINTEST))
    stretch_db = 10 * torch.log10((after + HARMLESS / 4) / (whole + HARMLESS / 4)).mean(0)
    harm_db = 10 * torch.log10((after + HARMLESS) / (before + HARMLESS)).relu()
    return (
        take_db + STRETCH_WEIGHT * stretch_db + HARM_WEIGHT * harm_db.mean(0) + WORST_WEIGHT * harm_db.amax(0)
    ).mean()


@torch.no_grad()
def export(network: Worth, folder: Path) -> None:
    of = dict(network.cells.named_parameters())
    gates = (torch.cat([of["weight_ih_l0"], of["weight_hh_l0"]], 1), of["bias_ih_l0"] + of["bias_hh_l0"])
    layers = [(network.encoder.weight, network.encoder.bias), gates, (network.says.weight, network.says.bias)]
    hop, index = np.ogrid[:TRIAL_HOPS, :SIGNS]
    signs = torch.from_numpy((index * 37 + hop * 11) % 101 / 25 - 2).float()[:, None]
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "worth.bin").write_bytes(numbers(*(torch.column_stack(layer) for layer in layers)))
    (folder / "worth-trial.bin").write_bytes(numbers(network(signs)[0]))


def train(lessons: Tensor, steps: int) -> Worth:
    """`lessons` are (hops, takes, columns). The first takes are held out."""
    network, held = Worth(), max(int(HELD_OUT * lessons.shape[1]), 1)
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=0.05)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 8e-3, total_steps=steps, pct_start=0.1)
    memory = None
    for step in range(1, steps + 1):
        rows = lessons[:, torch.randint(held, lessons.shape[1], (PLACES,))]
        network.zero_grad()
        share, (outputs, states) = network(rows[..., :SIGNS], memory)
        carried = torch.rand(PLACES, 1) < CARRIED
        memory = outputs.detach() * carried, states.detach() * carried
        torch.autograd.backward(loss(share, rows))
        nn.utils.clip_grad_norm_(network.parameters(), 0.5)
        optimiser.step()
        schedule.step()
        if step % 250 == 0:
            with torch.no_grad():
                held_out = loss(network(lessons[:, :held, :SIGNS])[0], lessons[:, :held])
            print(f"step {step}  held-out loss {held_out:.3f}", flush=True)
    return network


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sounds", type=Path, help=f"holds the folders {', '.join(KINDS)}")
    parser.add_argument("--run", type=Path, default=Path("target/training"), help="keeps the takes")
    parser.add_argument("--out", type=Path, default=Path("src/room/paths/worth"), help="gets the weights")
    parser.add_argument("--rig", type=Path, default=Path("target/release/kalm-rig"))
    parser.add_argument("--takes", type=int, default=3000)
    parser.add_argument("--steps", type=int, default=4000)
    options = parser.parse_args()
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(0)
    sounds, paths = Sounds.read(options.sounds, options.run / "sounds"), []
    (options.run / "worth").mkdir(exist_ok=True)
    for seed in range(options.takes):
        paths.append(path := options.run / "worth" / f"{seed:05}.npy")
        if not path.exists():
            take = bleed(sounds, rng := np.random.default_rng([2, seed]))
            take = take if seed % MOVED_EVERY else moved(take, sounds, rng)
            np.save(path.with_suffix(".part.npy"), lesson(options.rig, take))
            path.with_suffix(".part.npy").rename(path)
    lessons = torch.from_numpy(np.stack([np.load(path) for path in paths], 1))
    export(train(lessons, options.steps), options.out)


if __name__ == "__main__":
    main()
