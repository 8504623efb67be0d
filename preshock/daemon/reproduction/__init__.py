"""Our numbers beside those that the papers print. Each module but `check` has CHECKS."""
