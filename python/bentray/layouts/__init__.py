"""Recognises how the sensors stand: round a body, on the ground, in holes or in tunnels."""
