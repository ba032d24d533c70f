"""The readers behind `read_survey`. A file passes through these parts in order.

containers/  bytes to pages of text or to named arrays, by the kind of file
tables/      a page to a table: separator, header, rows and numbers
naming/      what a column's or an array's name says: its role and its unit
layouts/     a table or arrays to `PickTable`, still in the file's own units
gathers/     the same for formats with a block of picks for each shot
scaling      those to metres and seconds; `coordinates` turns the last axis up
placing      those to the plane of the image, by projection or along a `profile`
assembly     those to a survey

`dispatch` chooses the layout, and `options` holds what the user said.
"""
