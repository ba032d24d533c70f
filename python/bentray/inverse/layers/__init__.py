"""A refraction line as a few layers with sharp interfaces, in place of an image of nodes."""
