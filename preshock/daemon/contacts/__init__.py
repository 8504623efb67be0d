"""What leaves the machine: mail, time stamps and the heartbeat."""
