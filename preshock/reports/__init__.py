"""Figures, pages and mail. Draws what it is given and computes no statistics."""
