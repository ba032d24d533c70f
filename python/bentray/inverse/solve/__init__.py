"""Fitting one model to the picks, whatever its parts."""
