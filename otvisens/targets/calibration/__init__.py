"""Measurements of the outputs: what they rule out, and what they tell of the inputs."""
