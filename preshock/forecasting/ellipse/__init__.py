"""Accelerating deformation in elliptical regions (Papazachos and others 2002)."""
