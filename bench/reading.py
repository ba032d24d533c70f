"""Time and memory to read a million picks in each format: python bench/reading.py [PICKS]."""

import argparse
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import bentray as br

# A process of its own for each file, so that the peak is that file's alone.
READ = """
import sys, time, bentray
start = time.process_time()
survey = bentray.read_survey(sys.argv[1])
seconds = time.process_time() - start
assert len(survey) == int(sys.argv[2]) and abs(survey.times.sum() / float(sys.argv[3]) - 1) < 1e-7
peak = next(line for line in open("/proc/self/status") if line.startswith("VmHWM")).split()[1]
print(f"{seconds:5.1f} s of processor time, {int(peak) / 1e3:5.0f} MB at the peak")
"""


def ring_survey(count: int) -> br.Survey:
    random = np.random.default_rng(0)
    angles = np.linspace(0, 2 * np.pi, 1024, endpoint=False)
    sensors = 0.1 * np.column_stack([np.cos(angles), np.sin(angles)])
    first = random.integers(0, 1024, count)
    sources, receivers = sensors[first], sensors[(first + random.integers(1, 1024, count)) % 1024]
    return br.Survey(sources, receivers, np.hypot(*(receivers - sources).T) / 1500, 2e-8)


def write_files(survey: br.Survey, folder: Path) -> Iterator[Path]:
    for name in ("plain.csv", "unified.sgt"):
        br.write_survey(survey, folder / name)
        yield folder / name
    rounded = np.column_stack([survey.sources, survey.receivers, np.asarray(survey.times)])
    np.savetxt(folder / "seven-digits.csv", rounded, "%.7g", ",", header="sx,sy,rx,ry,t")
    yield folder / "seven-digits.csv"
    plain = (folder / "plain.csv").read_text()
    (folder / "decimal-commas.csv").write_text(plain.replace(",", ";").replace(".", ","), "utf-16")
    yield folder / "decimal-commas.csv"
    (folder / "empty-cells.csv").write_text(plain.replace(",2e-08\n", ",\n"))
    yield folder / "empty-cells.csv"
    times = np.asarray(survey.times)
    np.savez_compressed(folder / "arrays.npz", s=survey.sources, r=survey.receivers, t=times)
    yield folder / "arrays.npz"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("picks", nargs="?", type=int, default=1_000_000)
    parser.add_argument("--tiny", action="store_true")
    arguments = parser.parse_args()
    survey = ring_survey(2_000 if arguments.tiny else arguments.picks)
    expected = [str(len(survey)), str(np.asarray(survey.times).sum())]
    with tempfile.TemporaryDirectory() as folder:
        for path in write_files(survey, Path(folder)):
            print(f"{path.name:20} {path.stat().st_size / 1e6:4.0f} MB", end=" ", flush=True)
            subprocess.run([sys.executable, "-c", READ, path, *expected], check=True)


if __name__ == "__main__":
    main()
