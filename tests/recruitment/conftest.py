import pytest

from studyapp.recruitment import prolific_api, prolific_token
from tests.recruitment.stand_ins import TOKEN, Prolific


@pytest.fixture(autouse=True)
def prolific(monkeypatch):
    """Used by every test here, so that none can reach the real service."""
    service = Prolific()
    service.waits = []
    monkeypatch.setenv("EARWITNESS_PROLIFIC_URL", service.url)
    monkeypatch.setenv("EARWITNESS_PROLIFIC_TOKEN", TOKEN)
    monkeypatch.setattr(prolific_api, "sleep", service.waits.append)
    prolific_token._key_ring.cache_clear()
    yield service
    service.stop()
