"""The plant file: channels, units and tariffs."""
