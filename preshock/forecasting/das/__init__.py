"""Decelerating in, accelerating out (Papazachos et al. 2006; Christou et al. 2016)."""
