"""The coordinates of a file, and the way between them and those of a section or a volume."""
