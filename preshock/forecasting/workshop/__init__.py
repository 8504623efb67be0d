"""The catalogue workshop of Tzanis and Vallianatos 2003, section 2."""
