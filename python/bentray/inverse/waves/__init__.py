"""Gauss-Newton with Fresnel kernels in place of rays."""
