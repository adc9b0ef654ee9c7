"""Principal parameterizations: the effects of inputs as curves and surfaces."""
