"""The web server, the workers and the periodic chores, as one process to start and stop."""
