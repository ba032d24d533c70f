"""The traces of several files as one list, whose positions are then settled step by step."""

import os
import re
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from bentray.files import check_unpacked_sizes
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
from bentray.io.records.kinds import COMPONENTS, SILENT, UNMARKED, choose_traces
from bentray.io.records.offsets import place_by_offsets
from bentray.io.records.places import in_metres
from bentray.io.records.recording import Recording
from bentray.io.records.sampling import differ, resample, shared_interval
from bentray.model.arrays import Flags, Floats, Integers
from bentray.model.errors import InputError
from bentray.model.records import Records, Samples, as_start, records_with
from bentray.picking.gathers import labels_of


class Joined:
    def __init__(self, parts: Sequence[Recording], options: ReadOptions) -> None:
        self.parts, self.options = parts, options
        self.part = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
        self.row = self._column(lambda part: np.arange(len(part))).astype(np.int64)
        self.files = np.array(_short_names([part.path for part in parts]))[self.part]
        given = self._column(lambda part: part.channels)
        self.channels = np.where(np.isnan(given), self.row + 1, given).astype(np.int64)
        self.start = self._column(lambda part: part.start)
        self.has_time_zero = np.isfinite(self.start) & (self._column(lambda x: x.has_time_zero) > 0)
        self.ends = np.full((2, len(self.row), 3), np.nan)
        self.kinds = np.concatenate([x.trace_kinds or [UNMARKED] * len(x) for x in parts])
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

    def _unit_factor(self, part: Recording) -> float:
        """From the unit that the headers were taken to be in, to the one that the user gave."""
        unit = self.options.length_unit if part.length_unit else None
        return float(LENGTH[unit] / LENGTH[part.length_unit]) if unit else 1.0

    def _numbers(self, get: Callable[[Recording], list[Floats]]) -> list[Floats]:
        count = min(len(get(part)) for part in self.parts)
        return [np.concatenate([get(part)[k] for part in self.parts]) for k in range(count)]

    def choose_component(self, component: str | None) -> None:
        self.is_kept[self.is_kept], notes = choose_traces(self.kinds[self.is_kept], component)
        self.notes += notes

    def use_headers(self) -> None:
        for index, part in enumerate(self.parts):
            ends, own = np.array([part.sources, part.receivers]), self.part == index
            # An instrument that was told nothing writes zeros.
            if len((kept := ends[:, self.is_kept[own]])[0]):
                is_zero = ~np.nan_to_num(kept).any(axis=(1, 2)) & np.isfinite(kept[..., 0]).all(1)
                if is_zero[1] and not np.nan_to_num(np.ptp(kept[0], axis=0)).any():
                    ends[is_zero] = np.nan
            self.ends[:, own] = ends * self._unit_factor(part)

    def use_offsets(self, *, has_sources: bool) -> None:
        offsets = np.nan_to_num(self._column(lambda x: x.offsets) * self._column(self._unit_factor))
        kept = self.is_kept
        self.ends[:, kept], notes = place_by_offsets(
            self.ends[:, kept], offsets[kept], self.shots[kept], has_sources=has_sources
        )
        self.notes += notes

    def use_start(self, start: ArrayLike) -> None:
        self.start, self.has_time_zero[:] = as_start(start, len(self.start)), True

    def use_lists(self, sources: SensorList | None, receivers: SensorList | None) -> None:
        found = {}
        if sources:
            in_names = self._column(lambda part: [None, *re.findall("[0-9]+", part.path.stem)][-1])
            numbers = [*self._numbers(lambda part: part.source_numbers), in_names]
            found["s"] = sources, *match_sources(sources, self.shots, numbers, self.is_kept)
        if receivers:
            numbers = [
                *self._numbers(lambda part: part.receiver_numbers),
                self.channels.astype(float),
            ]
            # Among several components, a dead trace may be of any.
            has_several = (np.isin(self.kinds, COMPONENTS) & ~self.is_kept).any()
            is_silent = np.isin(self.kinds, SILENT) & ~has_several
            matched = match_receivers(receivers, self.shots, numbers, self.is_kept, is_silent)
            found["r"] = receivers, *matched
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
            self._keep_listed(rows >= 0)
            who = "shots" if end == "s" else "channels"
            self.notes.append(f"The {who} were matched to {sensors.where} {how}.")
        self.notes += notes

    def use_table(self, path: Path) -> None:
        table = read_trace_table(path, self.files.tolist(), self.channels, self.options)
        self.ends, self.is_on_map = np.array([table.sources, table.receivers]), table.is_on_map
        self.start = np.where(np.isnan(table.start), self.start, table.start)
        self.has_time_zero |= np.isfinite(table.start)
        self._keep_listed(table.is_listed)
        starts = " and starts" * bool(np.isfinite(table.start).any())
        self.notes += [f"The positions{starts} are those of {path}.", *table.notes]

    def _keep_listed(self, is_listed: Flags) -> None:
        if count := np.count_nonzero(self.is_kept & ~is_listed):
            self.notes.append(f"{count:,} traces are not listed, and were left out.")
        self.is_kept &= is_listed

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

    def records(self, dt: float | None) -> Records:
        kept = np.flatnonzero(self.is_kept)
        parts, part, row = self.parts, self.part[kept], self.row[kept]
        has_assumed_time_unit = dt is None and all(each.has_assumed_time_unit for each in parts)
        stretches = np.ones(len(kept))
        if dt is None:
            intervals = self._column(lambda part: part.dt)[kept]
            dt, notes = shared_interval(parts, part, intervals)
            stretches = np.array([each / dt if differ(each, dt) else 1 for each in intervals])
            self.notes += notes
        lengths = self._column(lambda part: part.length)[kept]
        if not lengths.any():
            raise InputError(f"{parts[0].path}: its traces hold no samples. Leave it out.")
        longest = min(((lengths - 1) * stretches).max().round(6), 2.0**62)
        length = int(longest) + 1
        for index, each in enumerate(parts):
            if np.ndim(each.length):  # padding could take far more room than the file does
                own = lengths[part == index]
                check_unpacked_sizes([4 * int(len(own) * longest - own.sum())], each.path)
        ends = self.ends[:, kept]
        self.notes += _note_shared_places(self.shots[kept], ends)
        ends[~np.isfinite(ends)] = np.nan
        across = ends[..., 1][np.isfinite(ends[..., 1])]
        if (across == across[:1]).all():
            ends = ends[..., ::2]

        def load(rows: Integers) -> Samples:
            samples = np.full((len(rows), length), np.nan, dtype=np.float32)
            for index in np.unique(part[rows]):
                own = part[rows] == index
                with np.errstate(invalid="ignore"):  # damage can make a signalling NaN
                    block = parts[index].load(row[rows[own]])
                    samples = samples.astype(np.result_type(samples, block), copy=False)
                    samples[own, : block.shape[1]] = block
            for index in np.flatnonzero(stretches[rows] != 1):
                samples[index] = resample(samples[index], stretches[rows[index]], length)
            return samples

        return records_with(
            dt=dt,
            start=np.nan_to_num(self.start[kept]),
            sources=ends[0].copy(),
            receivers=ends[1].copy(),
            files=self.files[kept],
            channels=self.channels[kept],
            notes=tuple(self.notes),
            _shots=self.shots[kept],
            _length=length,
            _is_on_map=self.is_on_map and ends.shape[2] == 3,
            _has_time_zero=bool(self.has_time_zero[kept].all()),
            _has_assumed_time_unit=has_assumed_time_unit,
            _load=load,
        )


def _note_shared_places(shots: Integers, ends: Floats) -> list[str]:
    if not np.isfinite(ends).all():
        return []
    counts = np.bincount(labels_of(np.column_stack([shots, *ends])))
    if counts.min() == 1 or len(counts) == 1:
        return []
    return [
        f"Each receiver has {counts.min()} traces of a shot, and all were read. They may be "
        "repeated blows, or components. To pick only some, list those in a table for --geometry."
    ]


def _short_names(paths: Sequence[Path]) -> list[str]:
    """From the folder that they share."""
    whole = [Path(os.path.abspath(path)) for path in paths]  # noqa: PTH100
    shared = os.path.commonpath([path.parent for path in whole])
    return [path.relative_to(shared).as_posix() for path in whole]
