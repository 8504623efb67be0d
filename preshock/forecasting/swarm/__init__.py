"""Precursory swarms (Evison and Rhoades 2000)."""
