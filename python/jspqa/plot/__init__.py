"""Charts of schedules, searches, windows, QUBOs and embeddings."""
