"""Marks, the figures that several methods share, and the back end to OpenTURNS graphs."""
