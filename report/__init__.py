"""The warehouse as one HTML page, and as exported files."""
