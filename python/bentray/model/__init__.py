"""The objects that describe a body and its measurement."""
