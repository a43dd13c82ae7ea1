"""The calls to Prolific's API that setting up and paying need. Only a 429 is ever sent again."""

import getpass
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import count
from time import sleep
from typing import Any
from urllib.parse import quote, urlencode, urlsplit

import httpx

from detector.errors import InputError
from studyapp.recruitment.prolific_token import prolific_url

TIMEOUT_SECONDS = 30.0
SCREEN_OUT_ACTION = "FIXED_SCREEN_OUT_PAYMENT"
_WAITS_SECONDS = (1, 2, 4, 8, 16, 32)
# These say that the request was turned down. Any other failure may have come after the work.
_REFUSALS = {400, 401, 402, 403, 404, 405, 422, 429}


class NotDone(InputError):
    """The call certainly had no effect."""


class Rejected(NotDone):
    """Prolific objects to this one call; others may succeed."""


class _Forbidden(NotDone):
    """The token is wrong, or what was asked for belongs to another account."""


class MaybeDone(InputError):
    """The call may have had its effect."""


@dataclass(frozen=True)
class Submission:
    id: str
    participant_id: str
    # In capitals, with spaces between words.
    status: str
    # In the list only: the day it was completed, or else started.
    day: date | None = None
    # These are on a submission's own page, and not in the list. None: Prolific did not say.
    has_bonus: bool | None = None
    # A quota or representative sample is run as children of the study that the researcher sees.
    study_id: str = ""
    parent_study_id: str = ""


@dataclass(frozen=True)
class Terms:
    """What Prolific pays for approving a submission. Bonuses are in the same currency."""

    currency: str
    reward: Decimal
    # What it pays by itself to someone who leaves with the screened-out code.
    screen_out_pay: Decimal


@dataclass(frozen=True)
class Project:
    id: str
    title: str
    currency: str


def typed_token() -> str:
    """For commands: from the environment, or else asked for."""
    if token := os.environ.get("EARWITNESS_PROLIFIC_TOKEN"):
        return token
    if not sys.stdin.isatty():
        raise InputError("Set EARWITNESS_PROLIFIC_TOKEN to your Prolific API token.")
    return getpass.getpass("Prolific API token: ")


class ProlificApi:
    def __init__(self, token: str) -> None:
        token = token.strip()
        if not token or not token.isascii() or not token.isprintable():
            raise InputError("That is not a Prolific API token. Copy it from Prolific's settings.")
        # A kept connection that had gone stale would make a payment "unknown" for nothing.
        limits = httpx.Limits(max_keepalive_connections=0)
        self._client = httpx.Client(headers={"Authorization": f"Token {token}"}, limits=limits)

    def projects(self) -> list[Project]:
        projects = []
        with _reading("list of workspaces"):
            for workspace in self._rows("workspaces/"):
                path = f"workspaces/{_part(workspace['id'])}"
                currency = self._get(f"{path}/balance/")["currency_code"].upper()
                projects += [
                    Project(row["id"], f"{workspace['title']} / {row['title']}", currency)
                    for row in self._rows(f"{path}/projects/")
                ]
        return projects

    def create_study(self, request: Mapping[str, Any]) -> str:
        """Make an unpublished study, and return its id."""
        reply = self._call("POST", "studies/", request)
        with _reading("reply", MaybeDone):
            return str(reply.json()["id"])

    def terms(self, study_id: str) -> Terms:
        path = f"studies/{_part(study_id)}/"
        reply = self._call("GET", path, may_be_missing=True)
        if reply.status_code == 404:
            raise NotDone(
                f"Prolific has no study {study_id}. Check the id in the study's settings."
            )
        with _reading("account of the study's reward and currency"):
            currency = self._get(f"{path}cost/")["rewards"]["rewards"]["currency"].upper()
            study = reply.json()
            screen_out = sum(
                action["fixed_screen_out_reward"]
                for code in study.get("completion_codes") or ()
                for action in code.get("actions") or ()
                if action["action"] == SCREEN_OUT_ACTION
            )
            return Terms(currency, _from_cents(study["reward"]), _from_cents(screen_out))

    def submissions(self, study_id: str) -> list[Submission]:
        found: dict[str, Submission] = {}
        for page in count(1):
            query = urlencode({"study": study_id, "page_size": 200, "page": page})
            reply = self._call("GET", f"submissions/?{query}", may_be_missing=page > 1)
            known = len(found)
            with _reading("list of submissions"):
                for row in reply.json()["results"] if reply.is_success else ():
                    person = row["participant_id"].lower()
                    found[row["id"]] = Submission(row["id"], person, _status(row), _day(row))
            if len(found) == known:
                break
        return list(found.values())

    def submission(self, submission_id: str) -> Submission | None:
        """None if it is not one of this account's. The id may have been typed by anyone."""
        if not (submission_id.isascii() and submission_id.isalnum()):
            return None
        try:
            row = self._get(f"submissions/{submission_id}/")
        except (Rejected, _Forbidden):
            return None
        with _reading("account of a submission"):
            bonuses = row.get("bonus_payments")
            return Submission(
                id=row["id"],
                participant_id=(row.get("participant") or "").lower(),
                status=_status(row),
                has_bonus=None if bonuses is None else any(bonuses),
                study_id=row["study_id"],
                parent_study_id=row.get("parent_study_id") or "",
            )

    def approve(self, submission_id: str) -> None:
        path = f"submissions/{_part(submission_id)}/transition/"
        self._call("POST", path, {"action": "APPROVE"})

    def prepare_bonuses(self, study_id: str, amounts: Mapping[str, Decimal]) -> str:
        """Set up bonuses by submission id, paying nothing. Returns the id to pay them by."""
        lines = "\n".join(f"{submission},{amount:.2f}" for submission, amount in amounts.items())
        body = {"study_id": study_id, "csv_bonuses": lines}
        reply = self._call("POST", "submissions/bonus-payments/", body)
        with _reading("account of the bonuses"):
            bonus_id, cents = str(reply.json()["id"]), round(reply.json()["amount"])
        if cents != sum(amounts.values()) * 100:
            raise NotDone(
                f"Prolific would pay {cents / 100:.2f} in bonuses where {sum(amounts.values())} "
                "is owed, so they were not paid."
            )
        return bonus_id

    def pay_bonuses(self, bonus_id: str) -> None:
        """Each call that gets through pays again."""
        self._call("POST", f"bulk-bonus-payments/{_part(bonus_id)}/pay/")

    def _rows(self, path: str) -> Iterator[dict[str, Any]]:
        """Of every page. Only the query of a link is used, so the token goes nowhere else."""
        page, asked = self._get(path), {""}
        while True:
            yield from page["results"]
            link = ((page.get("_links") or {}).get("next") or {}).get("href") or page.get("next")
            if (query := urlsplit(link or "").query) in asked:
                return
            asked.add(query)
            reply = self._call("GET", f"{path}?{query}", may_be_missing=True)
            page = reply.json() if reply.is_success else {"results": []}

    def _get(self, path: str) -> Any:
        with _reading("reply"):
            return self._call("GET", path).json()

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
            raise _Forbidden("Prolific does not accept this API token, or not for this study.")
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


@contextmanager
def _reading(what: str, failure: type[InputError] = NotDone) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError):
        raise failure(f"Prolific's {what} could not be read.") from None


def _part(name: str) -> str:
    return quote(name, safe="")


def _from_cents(cents: float) -> Decimal:
    return Decimal(round(cents)) / 100


def _day(row: dict[str, Any]) -> date | None:
    try:
        return date.fromisoformat((row.get("completed_at") or row["started_at"])[:10])
    except (LookupError, TypeError, ValueError):
        return None


def _status(row: dict[str, Any]) -> str:
    return str(row["status"]).upper().replace("_", " ").replace("-", " ")
