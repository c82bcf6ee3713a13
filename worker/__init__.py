"""Job execution on Celery, and the scheduler that recovers lost work."""
