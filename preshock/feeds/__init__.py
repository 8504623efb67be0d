"""Where events come from: FDSN services and catalogue files."""
