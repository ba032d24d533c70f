"""Simulate an ultrasound ring round a phantom, and reconstruct it. Needs no file."""

import argparse
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from bentray import plot
from bentray.cli import writing
from bentray.files import write_bytes
from bentray.forward import synthetic
from bentray.forward.simulation import simulate
from bentray.inverse.results.nodes import inside_nodes
from bentray.inverse.results.result import Result
from bentray.io.write import write_survey
from bentray.model.durations import show_duration
from bentray.model.medium import Medium
from bentray.plot.rendering import map_size, render
from bentray.report.folder import check_folder, output_files
from bentray.report.folder_lock import locked
from bentray.report.stale_files import replacing

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SENSORS, _DIAMETER, _WATER, _NOISE = 96, 0.2, 1500.0, 20e-9


def add_arguments(parser: argparse.ArgumentParser) -> None:
    writing.add_writing_arguments(parser, "demo")


def run(arguments: argparse.Namespace) -> None:
    folder, outputs = arguments.output, writing.wanted_outputs(arguments)
    names = ["simulated.csv", "comparison.png"]
    check_folder(folder, outputs.possible_names + names, [])
    print(
        f"Simulating a phantom in water, in a ring {_DIAMETER} m across, with "
        f"{show_duration(_NOISE)} of noise.",
        flush=True,
    )
    box = synthetic.layout_box("ring", _DIAMETER)
    truth = synthetic.phantom_medium("tissue", box, _WATER)
    ring, domain = synthetic.make_layout("ring", box, _SENSORS)
    with locked(folder):
        result = writing.solve(simulate(truth, ring, domain=domain, noise=_NOISE), {})
        with replacing([*output_files(folder), *(folder / name for name in names)], folder):
            writing.deliver(result, folder, outputs, "Demo: a phantom in an ultrasound ring")
            write_survey(result.survey, folder / "simulated.csv")
            write_bytes(_comparison(truth, result), folder / "comparison.png")
    inside = inside_nodes(result)
    errors = result.medium.speed[inside] - truth.speed_at(result.medium.grid.nodes[inside])
    print(f"Error: {np.sqrt(np.mean(errors**2)):.1f} m/s RMS against the phantom.")
    writing.print_files(folder, outputs.names_for(result) + names, outputs.stale(folder, result))


def _comparison(truth: Medium, result: Result) -> bytes:
    everywhere = np.ones(truth.grid.shape)
    ideal = replace(result, medium=truth, known=everywhere > 0, coverage=everywhere)
    limits = truth.speed.min() - 5, truth.speed.max() + 5

    def left(ax: "Axes") -> None:
        plot.image(ideal, ax=ax, limits=limits).set_title("The phantom")
        ax.child_axes[0].remove()  # one colour bar serves both

    def right(ax: "Axes") -> None:
        plot.image(result, ax=ax, limits=limits)
        ax.set_title(f"Reconstructed from {len(result.survey):,} noisy times")

    return render(map_size(result), left, right)
