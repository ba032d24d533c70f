"""The picks, and the ways to predict them: by rays, fans, kernels or sharp interfaces."""
