"""A few sensors round a body: compact slow defects in it, by the evidence for each model."""
