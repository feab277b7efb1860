"""Adaptive: find the best row with sampled weights, then prove it. Start at `loop`."""
