"""Schemathesis sends the API whatever its schema allows, and what it forbids."""

import pytest
import schemathesis
from hypothesis import HealthCheck, given, settings
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import response_schema_conformance, status_code_conformance

from studyapp.wsgi import application
from tests.factories import make_study
from tests.listening.participant import Participant

CHECKS = [not_a_server_error, status_code_conformance, response_schema_conformance]


@pytest.mark.parametrize("mode", list(schemathesis.GenerationMode))
def test_no_request_makes_a_server_error(transactional_db, mode):
    study = make_study(clips=10, headphone_screen="off", target_sessions=1000, payout="bank")
    schema = schemathesis.openapi.from_wsgi("/api/v1/schema/", application)
    operations = [result.ok() for result in schema.get_all_operations()]
    assert len(operations) == 18
    answered = set()

    for operation in operations:
        if mode.is_negative and not operation.body:
            continue
        participant = Participant(study).join()
        if "trials" in operation.path:
            participant.reach_trials()
        cookies = {"earwitness-pilot": participant.session.secret}

        @settings(max_examples=12, suppress_health_check=list(HealthCheck))
        @given(case=operation.as_strategy(generation_mode=mode))
        def send(case):
            # With a made-up study or trial, no request would get past the door.
            case.path_parameters["slug"] = "pilot"
            if "token" in case.path_parameters:
                case.path_parameters["token"] = participant.step["id"]  # noqa: B023
            reply = case.call(cookies=cookies)  # noqa: B023
            answered.add(reply.status_code)
            is_routed = "json" in "".join(reply.headers.get("content-type", []))
            case.validate_response(reply, checks=CHECKS if is_routed else CHECKS[:1])

        send()
    assert (400 if mode.is_negative else 200) in answered
