"""Formats with a block of picks for each shot. Each has a file here, and a place in `FORMATS`."""

from bentray.io.readers.gathers.rayinvr import RAYINVR
from bentray.io.readers.gathers.refrapy import REFRAPY
from bentray.io.readers.gathers.seisimager import SEISIMAGER
from bentray.io.readers.gathers.tomo2d import TOMO2D

FORMATS = (SEISIMAGER, REFRAPY, RAYINVR, TOMO2D)
