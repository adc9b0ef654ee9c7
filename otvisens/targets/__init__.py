"""Limits and measurements. Each is a weight on the input space, so they share a sampler, figures and rules."""
