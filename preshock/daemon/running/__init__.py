"""The cycle, the daemon that repeats it, and looking after both."""
