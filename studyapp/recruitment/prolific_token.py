"""Prolific's signed link: an RS256 token that lives two minutes, so it is checked at entry only."""

import math
import os
import threading
from dataclasses import dataclass, field
from functools import cache
from time import monotonic
from typing import Any

import httpx
import jwt

from detector.errors import InputError

_ISSUER = "https://www.prolific.com"
_CLOCK_SKEW_SECONDS = 30
_KEYS_LAST_SECONDS = 24 * 60 * 60
# Anyone can send a token that names a new key, so that must not cost a request each time.
_ASK_AGAIN_SECONDS = 15


def prolific_url() -> str:
    return (os.environ.get("EARWITNESS_PROLIFIC_URL") or "https://api.prolific.com").rstrip("/")


def verify(
    token: str, *, audience: str, submission_id: str, participant_id: str, study_id: str
) -> None:
    """Raise InputError unless Prolific has just signed this link for this person and study."""
    if not token:
        raise InputError("The link has no prolific_token.")
    try:
        claims = jwt.decode(
            token,
            _key_ring(prolific_url()).key(jwt.get_unverified_header(token).get("kid")),
            algorithms=["RS256"],
            issuer=_ISSUER,
            leeway=_CLOCK_SKEW_SECONDS,
            options={"require": ["exp", "aud", "sub"], "verify_aud": False},
        )
    except jwt.ExpiredSignatureError:
        raise InputError("The link has expired. Open the study from Prolific again.") from None
    except (jwt.PyJWTError, UnicodeError):
        raise InputError("The link's prolific_token was not signed by Prolific.") from None
    audiences = claims["aud"] if isinstance(claims["aud"], list) else [claims["aud"]]
    if _page(audience) not in map(_page, audiences):
        raise InputError("The link's prolific_token was signed for another address.")
    signed = claims.get("prolific") or {}
    found = (claims["sub"], signed.get("PROLIFIC_PID"), signed.get("STUDY_ID"))
    if found != (submission_id, participant_id, study_id):
        raise InputError("The link's prolific_token was signed for another person or study.")


def _page(url: object) -> str:
    # The address given to Prolific has a query of placeholders, which says nothing of the study.
    return str(url).partition("?")[0].rstrip("/")


@dataclass
class _KeyRing:
    """Prolific's public keys, fetched daily and when a token names a new one."""

    url: str
    keys: dict[str | None, Any] = field(default_factory=dict)
    fetched_at: float = -math.inf
    asked_at: float = -math.inf
    lock: threading.Lock = field(default_factory=threading.Lock)

    def key(self, name: str | None) -> Any:
        with self.lock:
            wanted = name not in self.keys or monotonic() - self.fetched_at > _KEYS_LAST_SECONDS
            if wanted and monotonic() - self.asked_at > _ASK_AGAIN_SECONDS:
                self._fetch()
        if not self.keys:
            raise InputError("Prolific's keys could not be fetched. Try again in a minute.")
        if name not in self.keys:
            raise jwt.InvalidKeyError(name)
        return self.keys[name]

    def _fetch(self) -> None:
        try:
            published = httpx.get(self.url, timeout=5).raise_for_status().json()["keys"]
            keys = jwt.PyJWKSet(published).keys
        except (httpx.HTTPError, jwt.PyJWTError, ValueError, LookupError, TypeError):
            # Yesterday's keys are better than turning everyone away during an outage.
            return
        finally:
            self.asked_at = monotonic()
        self.keys = {key.key_id: key.key for key in keys if key.key_type == "RSA"}
        self.fetched_at = monotonic()


@cache
def _key_ring(site: str) -> _KeyRing:
    return _KeyRing(f"{site}/.well-known/study/jwks.json")
