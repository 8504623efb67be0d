"""The time- and magnitude-predictable regional model (Christou et al. 2016)."""
