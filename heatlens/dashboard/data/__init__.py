"""What the pages and the API read: ranges, series and fleet rows."""
