"""Settings, the cycle, the schedule, replay and the command line: the only wiring."""
