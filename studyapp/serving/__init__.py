"""The web server, the workers and the periodic chores, as one process to start and stop."""

from studyapp.serving.address import DEFAULT_BIND, check_bind, parse_bind
from studyapp.serving.first_admin import Login, ensure_admin
from studyapp.serving.supervisor import run_workers, serve

__all__ = [
    "DEFAULT_BIND",
    "Login",
    "check_bind",
    "ensure_admin",
    "parse_bind",
    "run_workers",
    "serve",
]
