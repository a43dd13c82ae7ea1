"""Prolific and SONA on 127.0.0.1, behaving as their documentation says, faults included."""

import json
import threading
from collections import Counter, defaultdict
from decimal import Decimal
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

TOKEN = "the-api-token"
STUDY_ID = "5f0000000000000000000abc"
_A_STUDY_NEEDS = (
    "name", "description", "external_study_url", "prolific_id_option", "total_available_places",
    "estimated_completion_time", "reward",
)  # fmt: skip
_CODE_TYPES = {"COMPLETED", "INCOMPATIBLE_DEVICE", "NO_CONSENT", "OTHER", "SCREENED_OUT"}


class StandIn:
    def __init__(self):
        service = self
        self.requests = []
        self.released = threading.Event()

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                url = urlsplit(self.path)
                body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
                service.requests.append((self.command, url.path))
                given = json.loads(body) if body else dict(parse_qsl(url.query))
                reply = service.answer(url.path, given, self.headers)
                if reply is None:
                    service.released.wait(30)
                    return
                status, content = reply
                data = (content if isinstance(content, str) else json.dumps(content)).encode()
                self.send_response(status)
                self.send_header("Content-Length", str(len(data)))
                self.end_headers()
                self.wfile.write(data)

            do_POST = do_GET

            def log_message(self, *arguments):
                pass

        self.server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server.server_port}"
        threading.Thread(target=self.server.serve_forever, args=[0.01], daemon=True).start()

    def stop(self):
        self.released.set()
        self.server.shutdown()
        self.server.server_close()


class Prolific(StandIn):
    """`faults[step]` lists what the next calls do: a status to refuse with, or, having done the
    work, "hang" or "crash". `hooks[step]` runs when such a call arrives."""

    def __init__(self):
        super().__init__()
        self.submissions = {}
        self.bonus_batches = {}
        self.bonus_cents = Counter()
        self.faults = defaultdict(list)
        self.hooks = {}
        self.paid_once = threading.Event()
        self.keys = []
        self.page_size = 2
        self.cents_a_unit = 100
        self.currency = "GBP"
        self.studies = {STUDY_ID: {"id": STUDY_ID, "reward": 150}}
        self.workspaces = [{"id": "workspace1", "title": "Lab"}]
        self.projects = [{"id": "project1", "title": "Voices", "type": "PRIVATE"}]

    def add(self, person, status="AWAITING REVIEW", submission=None, child=None, study=STUDY_ID):
        submission = submission or f"s{person}"
        self.submissions[submission] = {
            "id": submission,
            "participant": person,
            "status": status,
            "started_at": "2026-01-31T12:00:00Z",
            "study_id": child or study,
            "parent_study_id": child and STUDY_ID,
            "bonus_payments": [],
        }

    def calls(self, ending):
        return sum(path.endswith(ending) for _, path in self.requests)

    def answer(self, path, given, headers):
        if path == "/.well-known/study/jwks.json":
            return (200, {"keys": self.keys}) if self.keys else (503, "")
        if headers["Authorization"] != f"Token {TOKEN}":
            return 401, {}
        parts = path.removeprefix("/api/v1/").strip("/").split("/")
        step = parts[-1].replace("-", "_")
        if len(parts) == 2 and step != "bonus_payments":
            step = {"submissions": "submission", "studies": "study"}[parts[0]]
        self.hooks.get(step, lambda: None)()
        fault = self.faults[step].pop(0) if self.faults[step] else None
        if isinstance(fault, int):
            return fault, {"error": "refused"}
        reply = getattr(self, f"_{step}")(parts, given)
        return {None: reply, "hang": None, "crash": (502, "Bad gateway")}[fault]

    def _workspaces(self, parts, given):
        return 200, self._page(self.workspaces, parts, given)

    def _balance(self, parts, given):
        return 200, {"currency_code": self.currency, "total_balance": 0, "available_balance": 0}

    def _projects(self, parts, given):
        return 200, self._page(self.projects, parts, given)

    def _page(self, rows, parts, given):
        end = int(given.get("offset", 0)) + self.page_size
        link = f"{self.url}/api/v1/{'/'.join(parts)}/?offset={end}" if end < len(rows) else None
        return {"results": rows[end - self.page_size : end], "_links": {"next": {"href": link}}}

    def _studies(self, parts, given):
        codes = given.get("completion_codes", [])
        actions = [action for code in codes for action in code["actions"]]
        paying = [a for a in actions if a["action"] == "FIXED_SCREEN_OUT_PAYMENT"]
        if (
            len(paying) > 1
            or any(
                not (a["fixed_screen_out_reward"] < given["reward"] and a["slots"]) for a in paying
            )
            or not all(given.get(name) for name in _A_STUDY_NEEDS)
            or len({code["code"] for code in codes}) < len(codes)
            or not {code["code_type"] for code in codes} <= _CODE_TYPES
            or any(a["action"] == "REQUEST_RETURN" and not a["return_reason"] for a in actions)
        ):
            return 400, {}
        name = f"draft{len(self.studies)}"
        self.studies[name] = {**given, "id": name, "status": "UNPUBLISHED"}
        return 201, self.studies[name]

    def _study(self, parts, given):
        return (200, self.studies[parts[1]]) if parts[1] in self.studies else (404, {})

    def _cost(self, parts, given):
        costs = {
            name: {"amount": 0, "currency": self.currency} for name in ("rewards", "fees", "tax")
        }
        return 200, {"rewards": costs, "bonuses": costs}

    def _submissions(self, parts, given):
        """A row names no bonuses and no study, and nothing promises those of child studies."""
        rows = [
            {"participant_id": row["participant"], "has_siblings": False}
            | {key: row[key] for key in ("id", "status", "started_at")}
            for row in self.submissions.values()
            if row["study_id"] == given["study"]
        ]
        page = int(given.get("page", 1))
        rows = rows[(page - 1) * self.page_size :][: self.page_size]
        if given["study"] not in self.studies or (page > 1 and not rows):
            return 404, {}
        return 200, {"results": rows}

    def _submission(self, parts, given):
        return (200, self.submissions[parts[1]]) if parts[1] in self.submissions else (404, {})

    def _transition(self, parts, given):
        submission = self.submissions[parts[1]]
        waiting = submission["status"] in ("AWAITING REVIEW", "AWAITING_REVIEW", "APPROVED")
        if not waiting or given != {"action": "APPROVE"}:
            return 400, {}
        submission["status"] = "APPROVED"
        return 200, {key: submission[key] for key in ("id", "started_at", "status", "study_id")}

    def _bonus_payments(self, parts, given):
        lines = [line.split(",") for line in given["csv_bonuses"].splitlines()]
        studies = {self.submissions[key]["study_id"] for key, _ in lines}
        if len(lines) > 200 or studies != {given["study_id"]}:
            return 400, {}
        batch = [(key, int(Decimal(amount) * self.cents_a_unit)) for key, amount in lines]
        name, cents = f"bonus{id(batch)}", sum(cents for _, cents in batch)
        self.bonus_batches[name] = batch
        return 201, {"id": name, "amount": cents, "total_amount": cents * 4 / 3}

    def _pay(self, parts, given):
        # Payment is asynchronous, so the submissions do not show it yet.
        for submission, cents in self.bonus_batches[parts[1]]:
            self.bonus_cents[self.submissions[submission]["participant"]] += cents
        self.paid_once.set()
        return 202, ""


class Sona(StandIn):
    def __init__(self):
        super().__init__()
        self.granted = []
        self.replies = []

    def answer(self, path, given, headers):
        if self.replies:
            return self.replies.pop(0)
        right = (given["experiment_id"], given["credit_token"]) == ("77", "secret-credit")
        if right and path == "/services/SonaAPI.svc/WebstudyCredit":
            self.granted.append(given["survey_code"])
            inside = "<a:Result><a:credit_status>G</a:credit_status></a:Result>"
        else:
            inside = f"<a:Errors>Bad token {given['credit_token']}</a:Errors>"
        return (
            200,
            f'<Reply xmlns="urn:x" xmlns:a="urn:y">{inside}</Reply>',
        )
