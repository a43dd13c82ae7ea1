"""Background jobs: slow work that the admin starts and a worker does, perhaps elsewhere."""
