"""The demo site and its simulated plants."""
