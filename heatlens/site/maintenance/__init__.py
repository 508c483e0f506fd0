"""Work on an open site's data: adding a plant file, rebuilding rollups, expiring samples."""
