"""Zhang, Tatti and Gionis (KDD 2023): Algorithms 1 to 3, the filters and the baselines."""
