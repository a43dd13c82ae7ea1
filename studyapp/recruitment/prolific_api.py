"""The few calls to Prolific's API that paying needs. Only a 429 is ever sent again."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from time import sleep
from typing import Any
from urllib.parse import quote, urlencode

import httpx

from detector.errors import InputError
from studyapp.recruitment.prolific_token import prolific_url

TIMEOUT_SECONDS = 30.0
_WAITS_SECONDS = (1, 2, 4, 8, 16, 32)
# These say that the request was turned down. Any other failure may have come after the work.
_REFUSALS = {400, 401, 402, 403, 404, 405, 422, 429}


class NotDone(InputError):
    """The call certainly had no effect."""


class Rejected(NotDone):
    """Prolific objects to this one call; others may succeed."""


class MaybeDone(InputError):
    """The call may have had its effect."""


@dataclass(frozen=True)
class Submission:
    id: str
    participant_id: str
    # In capitals, with spaces between words.
    status: str
    has_bonus: bool


class ProlificApi:
    def __init__(self, token: str) -> None:
        token = token.strip()
        if not token or not token.isascii() or not token.isprintable():
            raise InputError("That is not a Prolific API token. Copy it from Prolific's settings.")
        # A kept connection that had gone stale would make a payment "unknown" for nothing.
        limits = httpx.Limits(max_keepalive_connections=0)
        self._client = httpx.Client(headers={"Authorization": f"Token {token}"}, limits=limits)

    def submissions(self, study_id: str) -> Iterator[Submission]:
        query = first = urlencode({"study": study_id, "page_size": 200})
        seen = set()
        while query and query not in seen:
            seen.add(query)
            reply = self._call("GET", f"submissions/?{query}", may_be_missing=query != first)
            if reply.status_code == 404:
                return
            try:
                page = reply.json()
                yield from map(_submission, page["results"])
                link = page.get("next") or page.get("_links", {}).get("next") or ""
                # Only the link's query is used, so the token goes to no address that a reply names.
                query = ((link["href"] or "") if isinstance(link, dict) else link).partition("?")[2]
            except (ValueError, LookupError, TypeError, AttributeError):
                raise NotDone("Prolific's list of submissions could not be read.") from None

    def approve(self, submission_id: str) -> None:
        path = f"submissions/{quote(submission_id, safe='')}/transition/"
        self._call("POST", path, {"action": "APPROVE"})

    def prepare_bonuses(self, study_id: str, amounts: Mapping[str, Decimal]) -> str:
        """Set up bonuses by submission id, paying nothing. Returns the id to pay them by."""
        lines = "\n".join(f"{submission},{amount:.2f}" for submission, amount in amounts.items())
        body = {"study_id": study_id, "csv_bonuses": lines}
        reply = self._call("POST", "submissions/bonus-payments/", body)
        try:
            bonus_id, cents = str(reply.json()["id"]), round(reply.json()["amount"])
        except (ValueError, LookupError, TypeError):
            raise NotDone("Prolific's account of the bonuses could not be read.") from None
        if cents != sum(amounts.values()) * 100:
            raise NotDone(
                f"Prolific would pay {cents / 100:.2f} in bonuses where {sum(amounts.values())} "
                "is owed, so they were not paid."
            )
        return bonus_id

    def pay_bonuses(self, bonus_id: str) -> None:
        """Each call that gets through pays again."""
        self._call("POST", f"bulk-bonus-payments/{quote(bonus_id, safe='')}/pay/")

    def _call(
        self, method: str, path: str, body: Any = None, *, may_be_missing: bool = False
    ) -> httpx.Response:
        reply = self._send(method, path, body)
        for wait in _WAITS_SECONDS:
            if reply.status_code == 429:
                sleep(wait)
                reply = self._send(method, path, body)
        status = reply.status_code
        if reply.is_success or (may_be_missing and status == 404):
            return reply
        if status not in _REFUSALS:
            raise MaybeDone(f"Prolific answered with HTTP {status}.")
        if status == 429:
            raise NotDone("Prolific is too busy. Try again in a few minutes.")
        if status in (401, 403):
            raise NotDone("Prolific does not accept this API token for this study.")
        detail = "".join(filter(str.isprintable, reply.text[:300]))
        raise Rejected(f"Prolific refused with HTTP {status}: {detail}")

    def _send(self, method: str, path: str, body: Any) -> httpx.Response:
        url = f"{prolific_url()}/api/v1/{path}"
        try:
            return self._client.request(method, url, json=body, timeout=TIMEOUT_SECONDS)
        except (httpx.ConnectError, httpx.ConnectTimeout, httpx.UnsupportedProtocol):
            raise NotDone(f"Cannot connect to {prolific_url()}. Check the network.") from None
        except httpx.HTTPError as error:
            raise MaybeDone(f"Prolific did not answer ({type(error).__name__}).") from None


def _submission(row: dict[str, Any]) -> Submission:
    return Submission(
        id=row["id"],
        participant_id=row["participant_id"].lower(),
        status=row["status"].upper().replace("_", " ").replace("-", " "),
        has_bonus=any(row.get("bonus_payments") or ()),
    )
