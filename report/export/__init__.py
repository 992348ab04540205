"""The warehouse as files for other programs."""
