"""The one exception whose message is meant for users."""


class InputError(ValueError):
    """Something the user can put right. The message says what is wrong, where, and what to do."""
