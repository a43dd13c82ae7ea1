"""Tasks: slow work that the admin starts and a worker does, perhaps on another machine."""
