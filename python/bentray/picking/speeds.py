"""Speeds that bound a first arrival, in m/s."""

AIR = 340.0
AIR_SPREAD = 1 / 32  # the share of that which wind and warmth may add or take
FASTEST_SOUND = 12_000.0
LIGHT = 299_792_458.0
