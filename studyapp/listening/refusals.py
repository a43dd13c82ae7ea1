"""Why a participant's request cannot be met. The page words each code in their language."""

from collections.abc import Mapping


class Refusal(Exception):
    def __init__(
        self, code: str, message: str, status: int = 409, fields: Mapping[str, str] | None = None
    ) -> None:
        super().__init__(message)
        self.code = code
        self.status = status
        self.fields = dict(fields or {})
