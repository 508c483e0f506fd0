"""The running process: scheduler, live pipeline and alerts."""
