"""The referee: targets, baseline, likelihood ratio and significance. Pure."""
