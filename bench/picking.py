"""Time `pick` on a synthetic line, and on one ten times as long.

python bench/picking.py [--tiny]
"""

import sys
import time

import numpy as np

import bentray as br

PERIOD, DT, CHANNELS = 0.012, 2.5e-4, 100


def line(shots: int, samples: int) -> tuple[br.Records, np.ndarray]:
    """Over 500 and 2,000 m/s. Each shot stands in the middle of its own spread."""
    random, offsets = np.random.default_rng(0), np.linspace(-99, 99, CHANNELS)
    onsets = np.minimum(np.abs(offsets) / 500, np.abs(offsets) / 2000 + 0.02)
    phase = np.maximum(DT * np.arange(samples) - onsets[:, None], 0) / PERIOD
    gather = (np.sin(2 * np.pi * phase) * phase * np.exp(1 - phase)).astype(np.float32)
    traces = gather + 0.03 * random.standard_normal((shots, *gather.shape), np.float32)
    sources = np.repeat(10.0 * np.arange(shots), CHANNELS)
    ends = (np.column_stack([x, 0 * x]) for x in (sources, sources + np.tile(offsets, shots)))
    return br.Records(traces.reshape(-1, samples), DT, *ends), np.tile(onsets, shots)


def main() -> None:
    shots, samples = (1, 500) if "--tiny" in sys.argv else (20, 2000)
    for title, count in (("With imports", shots), ("Again", shots), ("Tenfold", 10 * shots)):
        records, onsets = line(count, samples)
        before = time.process_time()
        survey = br.pick(records)
        seconds = time.process_time() - before
        assert survey.times is not None
        share = np.mean(np.abs(survey.times - onsets) < PERIOD / 4)
        assert share > 0.99
        print(f"{title}: {len(records):,} traces of {samples:,} samples in {seconds:.2f} s")


if __name__ == "__main__":
    main()
