"""What a plant should do."""
