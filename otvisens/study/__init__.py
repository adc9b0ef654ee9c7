"""The four methods on one ensemble, its report, and the command line."""
