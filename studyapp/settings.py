"""Every setting is optional and comes from the environment; docs/environment.md lists them."""

import os
import warnings
from datetime import timedelta
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import environ
from django.core.exceptions import ImproperlyConfigured

from detector.home import home_folder
from studyapp.storage import storages_setting
from studyapp.storage.home import prepare_home, sqlite_journal_mode

PACKAGE = Path(__file__).resolve().parent
# A wheel carries templates/ and static/ inside the package; a checkout keeps them beside it.
RESOURCES = PACKAGE if (PACKAGE / "templates").is_dir() else PACKAGE.parent

EARWITNESS_HOME = home_folder()
_home_key = prepare_home(EARWITNESS_HOME)
SECRET_KEY = os.environ.get("EARWITNESS_SECRET_KEY") or _home_key
if len(SECRET_KEY) < 50:
    raise ImproperlyConfigured(
        "EARWITNESS_SECRET_KEY needs 50 characters or more. Make one with: openssl rand -hex 32"
    )
DEBUG = False

PUBLIC_URL = os.environ.get("EARWITNESS_PUBLIC_URL", "").rstrip("/")
# The server itself speaks only HTTP.
BEHIND_PROXY = PUBLIC_URL.startswith("https:")
if PUBLIC_URL:
    _public = urlsplit(PUBLIC_URL)
    if _public.scheme not in ("http", "https") or not _public.hostname or _public.path:
        raise ImproperlyConfigured(
            f"EARWITNESS_PUBLIC_URL is {PUBLIC_URL!r}; write it like https://listen.example.org"
        )
    ALLOWED_HOSTS = [_public.hostname, "127.0.0.1", "localhost"]
    CSRF_TRUSTED_ORIGINS = [PUBLIC_URL]
    if BEHIND_PROXY:
        SECURE_SSL_REDIRECT = True
        SECURE_REDIRECT_EXEMPT = [r"^(healthz|readyz)$"]
        SECURE_HSTS_SECONDS = 30 * 24 * 3600
        SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
        SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
        SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
else:
    # A lab reaches the server by whatever address its network gives it.
    ALLOWED_HOSTS = ["*"]


def _database() -> dict[str, Any]:
    url = os.environ.get("DATABASE_URL")
    if not url:
        database = {"ENGINE": "django.db.backends.sqlite3", "NAME": EARWITNESS_HOME / "db.sqlite3"}
    elif urlsplit(url).scheme in ("sqlite", "postgres", "postgresql"):
        with warnings.catch_warnings(action="ignore"):
            database = environ.Env.db_url_config(url)
    else:
        raise ImproperlyConfigured("DATABASE_URL must start with postgres:// or sqlite://")
    if "sqlite" in str(database["ENGINE"]):
        database["OPTIONS"] = {
            # Deferred transactions fail at once, rather than wait, when two of them write.
            "transaction_mode": "IMMEDIATE",
            "timeout": 30,
            # Anything below FULL can lose an acknowledged answer in a power cut.
            # Some builds leave deleted rows readable in the file unless told not to.
            "init_command": f"PRAGMA journal_mode={sqlite_journal_mode()}; "
            "PRAGMA synchronous=FULL; PRAGMA secure_delete=ON",
        }
    return {**database, "CONN_MAX_AGE": 600, "CONN_HEALTH_CHECKS": True}


DATABASES = {"default": _database()}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

INSTALLED_APPS = [
    "studyapp",
    "django.contrib.admin",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.sessions",
    "django.contrib.messages",
    "django.contrib.staticfiles",
    "axes",
]
MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "studyapp.listening.fast_path.middleware.FastPath",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "csp.middleware.CSPMiddleware",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "studyapp.web.guards.middleware.Guard",
    "studyapp.admin.null_characters.NullCharacterMiddleware",
    "studyapp.admin.unsent_forms.UnsentFormMiddleware",
    "axes.middleware.AxesMiddleware",
]
CSRF_FAILURE_VIEW = "studyapp.admin.unsent_forms.stale_token"
CONTENT_SECURITY_POLICY = {
    # Only JSON and audio, which no browser may sniff as a page.
    "EXCLUDE_URL_PREFIXES": ["/api/"],
    "DIRECTIVES": {
        "default-src": ["'none'"],
        "script-src": ["'self'"],
        "style-src": ["'self'"],
        "connect-src": ["'self'"],
        # QR codes and figures are drawn into the page; the next clip is preloaded into a blob.
        "img-src": ["'self'", "data:"],
        "media-src": ["'self'", "blob:"],
        "form-action": ["'self'"],
        "base-uri": ["'none'"],
        "frame-ancestors": ["'none'"],
    },
}
ROOT_URLCONF = "studyapp.urls"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [RESOURCES / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "studyapp.admin.banner.context",
            ]
        },
    }
]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": "django.contrib.auth.password_validation.MinimumLengthValidator"},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
    {"NAME": "studyapp.web.guards.lockouts.LiftLockout"},
]
AUTHENTICATION_BACKENDS = [
    "axes.backends.AxesStandaloneBackend",
    "django.contrib.auth.backends.ModelBackend",
]
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = timedelta(minutes=15)
AXES_COOLOFF_MESSAGE = "Too many failed logins. Try again in 15 minutes."
AXES_LOCKOUT_TEMPLATE = "admin/locked_out.html"
# Both together, so that a stranger cannot lock a researcher out, nor one typist a whole lab.
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_CLIENT_IP_CALLABLE = "studyapp.web.guards.addresses.client_address"
AXES_RESET_ON_SUCCESS = AXES_DISABLE_ACCESS_LOG = True
AXES_ENABLE_ADMIN = False
LOGIN_URL = "admin:login"
LOGIN_REDIRECT_URL = "admin:index"

TIME_ZONE = "UTC"
LANGUAGE_CODE = "en-gb"

STATIC_URL = "/static/"
STATICFILES_DIRS = [RESOURCES / "static"]
# Serving straight from the packages spares users a collectstatic step.
WHITENOISE_USE_FINDERS = True
MEDIA_ROOT = EARWITNESS_HOME / "files"
STORAGES = storages_setting(EARWITNESS_HOME)

REST_FRAMEWORK = {
    "DEFAULT_AUTHENTICATION_CLASSES": [],
    "DEFAULT_PARSER_CLASSES": ["rest_framework.parsers.JSONParser"],
    "DEFAULT_RENDERER_CLASSES": ["rest_framework.renderers.JSONRenderer"],
    "DEFAULT_SCHEMA_CLASS": "drf_spectacular.openapi.AutoSchema",
    "UNAUTHENTICATED_USER": None,
}
SPECTACULAR_SETTINGS = {
    "TITLE": "Earwitness participant API",
    "VERSION": "1",
    "OAS_VERSION": "3.1.0",
    "SERVE_INCLUDE_SCHEMA": False,
}

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {
        "plain": {
            "class": "studyapp.web.guards.logs.Impersonal",
            "format": "%(asctime)s %(levelname)s %(name)s: %(message)s",
        }
    },
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        # Refused requests are routine. The others would log addresses, names and whole URLs.
        "django.request": {"level": "ERROR"},
        "django.security": {"level": "ERROR"},
        "axes": {"level": "ERROR"},
        "httpx": {"level": "WARNING"},
    },
}
