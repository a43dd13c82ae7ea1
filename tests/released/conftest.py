from functools import cache

import pytest

from tests.released.folder import Folder
from tests.released.releases import RELEASES


@pytest.fixture(scope="session")
def old(tmp_path_factory):
    """`old(commit)` is what that release left on a user's disk, with today's code to open it."""
    return cache(lambda commit: Folder(RELEASES[commit].unpack(tmp_path_factory.mktemp(commit))))
