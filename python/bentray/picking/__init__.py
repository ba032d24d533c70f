"""First arrivals from waveforms.

gathers      which traces are neighbours; and their samples, less `hum` and the `time_break`
period       the time scale, for `band`'s filters and windows
tracking     a continuous `path` along the first arrival
onsets       its onset on each trace, unless its `neighbours` contradict it
delays       or else the delay against water
reciprocals  picks that must agree, and `checks` on positions and triggers
table        all of those in order, for `pick` and the command
"""
