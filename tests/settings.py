"""The real settings, in a home folder that is thrown away."""

import atexit
import os
import shutil
import tempfile

os.environ["EARWITNESS_HOME"] = tempfile.mkdtemp(prefix="earwitness-test-")
atexit.register(shutil.rmtree, os.environ["EARWITNESS_HOME"], ignore_errors=True)

from studyapp.settings import *  # noqa: E402, F403
from studyapp.settings import DATABASES, EARWITNESS_HOME  # noqa: E402

if "sqlite" in DATABASES["default"]["ENGINE"]:
    # On disk, so that threads and child processes lock it as they would in use.
    DATABASES["default"]["TEST"] = {"NAME": str(EARWITNESS_HOME / "test.sqlite3")}
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
