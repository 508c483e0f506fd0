"""The sections of the assessment that every plant has."""
