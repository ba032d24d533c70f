"""The readers behind `read_records`.

Each format has a file here that makes a `Recording` from one file's headers. `formats` chooses
among them, `kinds` chooses the traces, `geometry` replaces their positions by the user's,
`sampling` settles their interval, and `read` joins them.
"""
