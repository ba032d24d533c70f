"""The traces of several files as one list, whose positions are then settled step by step."""

import os
import re
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from bentray.io.readers.naming.units import LENGTH
from bentray.io.readers.options import ReadOptions
from bentray.io.readers.picks import Column, SensorList
from bentray.io.readers.profile import read_profile
from bentray.io.records.geometry import (
    match_receivers,
    match_sources,
    natural_key,
    read_trace_table,
)
from bentray.io.records.places import in_metres
from bentray.io.records.recording import Recording
from bentray.model.arrays import Floats, Integers
from bentray.model.errors import InputError
from bentray.model.records import Records, Samples, records_with
from bentray.picking.gathers import count_repeats


class Joined:
    def __init__(self, parts: Sequence[Recording], options: ReadOptions) -> None:
        self.parts, self.options = parts, options
        self.part = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
        self.row = self._column(lambda part: np.arange(len(part))).astype(np.int64)
        self.files = np.array(_short_names([part.path for part in parts]))[self.part]
        given = self._column(lambda part: part.channels)
        self.channels = np.where(np.isnan(given), self.row + 1, given).astype(np.int64)
        self.start = self._column(lambda part: part.start)
        self.ends = np.concatenate([self._header_places(part) for part in parts], axis=1)
        self.is_on_map = all(part.is_on_map for part in parts)
        self.is_kept = np.ones(len(self.row), dtype=np.bool_)
        self.notes = list(dict.fromkeys(note for part in parts for note in part.notes))
        # Shots count in the order of the files' names, however the files were given.
        by_name = sorted(range(len(parts)), key=lambda index: natural_key(parts[index].path))
        own = np.nan_to_num(self._column(lambda part: part.shots))
        keys = np.column_stack([np.argsort(by_name)[self.part], own])
        self.shots = np.unique(keys, axis=0, return_inverse=True)[1].ravel()

    def _column(self, get: Callable[[Recording], object]) -> Floats:
        """By trace, with NaN for None."""
        values = (
            np.array(get(part), dtype=np.float64) + np.zeros(len(part)) for part in self.parts
        )
        return np.concatenate(list(values))

    def _header_places(self, part: Recording) -> Floats:
        ends = np.array([part.sources, part.receivers])
        # An instrument that was told nothing writes zeros.
        is_zero = ~np.nan_to_num(ends).any(axis=(1, 2)) & np.isfinite(ends[..., 0]).all(axis=1)
        if is_zero[1] and not np.nan_to_num(np.ptp(ends[0], axis=0)).any():
            ends[is_zero] = np.nan
        unit = self.options.length_unit if part.length_unit else None
        return ends * float(LENGTH[unit] / LENGTH[part.length_unit]) if unit else ends

    def _numbers(self, get: Callable[[Recording], list[Floats]]) -> list[Floats]:
        count = min(len(get(part)) for part in self.parts)
        return [np.concatenate([get(part)[k] for part in self.parts]) for k in range(count)]

    def use_lists(self, sources: SensorList | None, receivers: SensorList | None) -> None:
        found = {}
        if sources:
            in_names = self._column(lambda part: [None, *re.findall("[0-9]+", part.path.stem)][-1])
            numbers = [*self._numbers(lambda part: part.source_numbers), in_names]
            found["s"] = sources, *match_sources(sources, self.shots, numbers)
        if receivers:
            ranks = count_repeats(self.shots)
            numbers = [
                *self._numbers(lambda part: part.receiver_numbers),
                self.channels.astype(float),
            ]
            found["r"] = receivers, *match_receivers(receivers, ranks, numbers)
        columns: dict[str, Column] = {}
        for end in "sr":  # a list that stands alone is read as both ends, and used for its own
            sensors, rows, _ = found.get(end) or next(iter(found.values()))
            columns |= sensors.at(end, rows)
        is_geo = sensors.where.lower().endswith(".geo")
        *ends, self.is_on_map, notes = in_metres(
            sensors.where, columns, self.options, third_is_up=is_geo
        )
        for end, (sensors, rows, how) in found.items():
            self.ends["sr".index(end)] = ends["sr".index(end)]
            self.is_kept &= rows >= 0
            who = "shots" if end == "s" else "channels"
            self.notes.append(f"The {who} were matched to {sensors.where} {how}.")
        self.notes += notes

    def use_table(self, path: Path) -> None:
        table = read_trace_table(path, self.files.tolist(), self.channels, self.options)
        self.ends, self.is_on_map = np.array([table.sources, table.receivers]), table.is_on_map
        self.start = np.where(np.isnan(table.start), self.start, table.start)
        self.is_kept &= table.is_listed
        starts = " and starts" * bool(np.isfinite(table.start).any())
        self.notes += [f"The positions{starts} are those of {path}.", *table.notes]

    def use_separation(self, separation: float) -> None:
        lacking = np.isnan(self.ends[1, :, 0]) & np.isfinite(self.ends[1, :, 2])
        if not lacking.any():
            raise InputError(
                "--separation is for radar whose headers give only depths, which these do not. "
                "Drop it, and give any positions with --sources and --receivers, or --geometry."
            )
        self.ends[1, lacking, :2] = self.ends[0, lacking, :2] + (separation, 0)
        self.notes.append(f"The holes were taken as vertical, and {separation:g} m apart.")

    def use_profile(self, path: Path) -> None:
        ends = self.ends[:, self.is_kept]
        if not np.isfinite(ends).all() or np.ptp(ends[..., 1]) or (ends[..., 2] > 0).any():
            raise InputError(
                f"{path}: a profile needs each trace's places along the line, and no heights of "
                "their own. Give those places with --sources and --receivers, or drop --profile."
            )
        profile = read_profile(path, self.options, "m")
        ground = profile.locate(ends[..., 0])
        self.ends[:, self.is_kept] = np.insert(ground, 1, 0, axis=2) + ends * (0, 0, 1)
        self.notes.append(profile.describe())

    def records(self, dt: float) -> Records:
        kept = np.flatnonzero(self.is_kept)
        ends, notes = self.ends[:, kept], self.notes
        if len(kept) < len(self.row):
            notes.append(f"{len(self.row) - len(kept):,} traces are not listed, and were left out.")
        ends[~np.isfinite(ends)] = np.nan
        across = ends[..., 1][np.isfinite(ends[..., 1])]
        if (across == across[:1]).all():
            ends = ends[..., ::2]
        parts, part, row = self.parts, self.part[kept], self.row[kept]
        length = max(each.length for each in parts)

        def load(rows: Integers) -> Samples:
            samples = np.full((len(rows), length), np.nan, dtype=np.float32)
            for index in np.unique(part[rows]):
                own = part[rows] == index
                with np.errstate(invalid="ignore"):  # damage can make a signalling NaN
                    block = parts[index].load(row[rows[own]])
                    samples = samples.astype(np.result_type(samples, block), copy=False)
                    samples[own, : block.shape[1]] = block
            return samples

        return records_with(
            dt=dt,
            start=np.nan_to_num(self.start[kept]),
            sources=ends[0].copy(),
            receivers=ends[1].copy(),
            files=self.files[kept],
            channels=self.channels[kept],
            notes=tuple(notes),
            _shots=self.shots[kept],
            _length=length,
            _is_on_map=self.is_on_map and ends.shape[2] == 3,
            _has_time_zero=bool(np.isfinite(self.start[kept]).all()),
            _load=load,
        )


def _short_names(paths: Sequence[Path]) -> list[str]:
    """From the folder that they share."""
    whole = [Path(os.path.abspath(path)) for path in paths]  # noqa: PTH100
    shared = os.path.commonpath([path.parent for path in whole])
    return [path.relative_to(shared).as_posix() for path in whole]
