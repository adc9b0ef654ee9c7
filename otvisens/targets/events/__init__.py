"""A limit on the outputs: how often it is passed, because of which inputs, and where."""
