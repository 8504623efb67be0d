"""Preshock puts earthquake forecasting hypotheses to an honest forward test."""
