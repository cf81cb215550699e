"""Likelihoods, the optimiser and model selection."""
