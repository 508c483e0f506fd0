"""The figures of a report, as plain JSON. Each comes from the analysis."""
