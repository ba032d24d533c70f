"""Domains in three dimensions. Each has a file here, and a place in `SOLIDS`."""

from bentray.model.solids.ball import Ball
from bentray.model.solids.box import Box
from bentray.model.solids.cylinder import Cylinder
from bentray.model.solids.hull import Hull
from bentray.model.solids.solid import Solid
from bentray.model.solids.terrain import Terrain

__all__ = ["SOLIDS", "Ball", "Box", "Cylinder", "Hull", "Solid", "Terrain"]

SOLIDS: dict[str, type[Solid]] = {
    each.__name__: each for each in (Ball, Box, Cylinder, Hull, Terrain)
}
