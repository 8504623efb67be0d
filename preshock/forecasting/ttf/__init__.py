"""Time to failure and stress lobes (Tzanis and Vallianatos 2003)."""
