"""SEG-Y, of revisions 0 to 2.1, and Seismic Unix, which is its traces without the file's headers.

headers  the fields that are used, by their bytes
layout   where each trace lies in the file
samples  the formats of numbers
read     from all those to a `Recording`
write    records and their picks as a new file
"""
