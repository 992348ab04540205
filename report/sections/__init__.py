"""What the page says: each module turns queries into sentences, charts or tables."""
