"""The check of accessibility that the other tests here rely on."""

import pytest

from tests.factories import make_study


def test_a_fault_is_found_on_a_page_that_passed_before(visit, look):
    make_study(clips=1)
    listener = visit("/s/pilot/")
    listener.sees("welcome")
    look(listener, "whole")

    listener.page.evaluate(
        "document.querySelector('main').append(document.createElement('button'))"
    )

    with pytest.raises(AssertionError, match="button-name"):
        look(listener, "nameless-button")
