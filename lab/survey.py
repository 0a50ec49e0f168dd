"""Scores a build of the command on set-ups drawn at random, and prints a row for each family."""

import argparse
import subprocess
import tempfile
import zlib
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
import soundfile

from draw import Draw, Pools, Take
from measures import Figures, figures
from setups import FAMILIES
from sounds import RATE

# Where each pool is, under the folder of sounds.
PATTERNS = {
    "voices": ["speech/*"],
    "singers": ["music/singer*"],
    "instruments": ["music/guitar*", "music/instrument*", "noise/drums*"],
    "music": ["music/jazz*", "music/song*"],
    "machines": ["noise/helicopter*", "noise/printer*", "noise/machine*"],
    "clatter": ["noise/construction*", "noise/clatter*"],
    "ambience": ["noise/babble*", "noise/traffic*", "noise/ambience*"],
}
# Scoring starts this many seconds after the start, or after the room has changed.
FIRST_S, FIRST_IN_NEW_ROOM_S = 2, 8


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sounds", type=Path, help="a folder of sounds that were not trained on")
    parser.add_argument("families", nargs="*", default=list(FAMILIES), help=f"of {', '.join(FAMILIES)}")
    parser.add_argument("--kalm", type=Path, default=Path("target/release/kalm"))
    parser.add_argument("--flags", default="", help="for kalm clean, as in --flags='--latency live'")
    parser.add_argument("--takes", type=int, default=8, help="of each family")
    parser.add_argument("--first", type=int, default=0, help="seed")
    for pool, patterns in PATTERNS.items():
        parser.add_argument(f"--{pool}", nargs="+", default=patterns, metavar="GLOB", help=" ".join(patterns))
    options = parser.parse_args()
    if unknown := set(options.families) - set(FAMILIES):
        parser.error(f"no such family: {', '.join(sorted(unknown))}")
    if options.takes < 1 or options.first < 0:
        parser.error("--takes must be at least 1, and --first at least 0")
    if not options.kalm.is_file():
        parser.error(f"{options.kalm} is not there; run cargo build --release")
    return options


def pools(options: argparse.Namespace) -> Pools:
    found = {}
    for pool in PATTERNS:
        patterns = getattr(options, pool)
        found[pool] = [path for pattern in patterns for path in sorted(options.sounds.glob(pattern))]
        if not found[pool]:
            raise SystemExit(f"{options.sounds} has no {' or '.join(patterns)}; name other files with --{pool}")
    return Pools(**found)


def cleaned(take: Take, options: argparse.Namespace) -> np.ndarray:
    channels = ",".join(str(index + 1) for index in range(len(take.mics)))
    flags = ["--mode", "one-mic"] if len(take.mics) == 1 else ["--channels", channels]
    with tempfile.TemporaryDirectory() as folder:
        given, made = Path(folder, "in.wav"), Path(folder, "out.wav")
        soundfile.write(given, take.mics.T, RATE, "FLOAT")
        command = [options.kalm.resolve(), "clean", given, made, *flags, *options.flags.split()]
        if (run := subprocess.run(command, capture_output=True, text=True)).returncode:
            raise SystemExit(run.stderr.strip())
        output: np.ndarray = soundfile.read(made, always_2d=True)[0][:, 0]
    return output


def score(options: argparse.Namespace, sounds: Pools, family: str, seed: int) -> Figures:
    take = FAMILIES[family](Draw(sounds, np.random.default_rng([zlib.crc32(family.encode()), seed])))
    return figures(take, cleaned(take, options), FIRST_IN_NEW_ROOM_S if family == "new-room" else FIRST_S)


def row(family: str, takes: list[Figures]) -> str:
    ser_db, rating = np.median([(take.ser_db, take.pesq) for take in takes], axis=0)
    cells = [
        f"`{family}`",
        f"{ser_db:.1f} / {rating:.2f}",
        f"{min(take.ser_db for take in takes):.1f}",
        f"{min(take.gain_db for take in takes):.1f}",
        f"{max(take.harm_db for take in takes):.1f}",
        f"{max(take.lapse_s for take in takes)}",
    ]
    return f"| {' | '.join(cells)} |"


def survey(options: argparse.Namespace) -> None:
    sounds, seeds = pools(options), range(options.first, options.first + options.takes)
    print("| Family | Median | Worst | Least gain | Harm | Lapses |\n|---|---|---|---|---|---|")
    with ProcessPoolExecutor() as workers:
        for family in options.families:
            print(row(family, list(workers.map(partial(score, options, sounds, family), seeds))), flush=True)


if __name__ == "__main__":
    survey(arguments())
