"""The pages that only a report has."""
