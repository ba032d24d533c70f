"""First arrivals from waveforms.

gathers      which traces are neighbours; and their samples, less `hum` and the `time_break`
period       the time scale, for `band`'s filters and windows
breaks       where each trace rises above its noise
tracking     a continuous `path` along the first arrival
onsets       its onset on each trace, from `stacks`, if its `clarity` and its `neighbours` allow
delays       or else the delay against water
reciprocals  picks that must agree; `repeats`, waves that must; and `checks` on the whole survey
table        all of those in order, for `pick` and the command
"""
