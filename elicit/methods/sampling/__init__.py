"""What Adaptive and Tolerant share: sampled weights, and the choice of a question by them."""
