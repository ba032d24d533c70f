"""Sensors whose picks cannot be right, found from distances and times alone.

No layout is assumed, since one such sensor can spoil the guess. Each is judged against the curve
of time and distance that the other picks follow, and against their scatter about it.
"""
