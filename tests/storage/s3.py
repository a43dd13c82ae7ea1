"""A stand-in for S3 on loopback. Nothing here can reach a real store or look for real keys."""

import logging
import os
from contextlib import contextmanager

import boto3
from moto.server import ThreadedMotoServer

from studyapp.storage import storages_setting
from tests.services import free_port


@contextmanager
def s3_server():
    """Gives the environment of a site that uses it."""
    logging.getLogger("werkzeug").setLevel(logging.ERROR)
    port = free_port()
    environment = {
        "EARWITNESS_S3_BUCKET": f"voices-{port}/site",
        "EARWITNESS_S3_ENDPOINT": f"http://127.0.0.1:{port}",
        "AWS_ACCESS_KEY_ID": "dummy",
        "AWS_SECRET_ACCESS_KEY": "dummy",
        "AWS_SESSION_TOKEN": "dummy",
        "AWS_DEFAULT_REGION": "us-east-1",
        "AWS_EC2_METADATA_DISABLED": "true",
        "AWS_CONFIG_FILE": os.devnull,
        "AWS_SHARED_CREDENTIALS_FILE": os.devnull,
        "no_proxy": "127.0.0.1",
    }
    server = ThreadedMotoServer("127.0.0.1", port, verbose=False)
    server.start()
    try:
        yield environment
    finally:
        server.stop()


def use_bucket(environment, settings, monkeypatch):
    """Make the bucket, and this process's storage. Returns it as any S3 client sees it."""
    for name, value in environment.items():
        monkeypatch.setenv(name, value)
    settings.STORAGES = storages_setting(settings.EARWITNESS_HOME)
    s3 = boto3.Session().resource("s3", endpoint_url=environment["EARWITNESS_S3_ENDPOINT"])
    bucket = s3.create_bucket(Bucket=environment["EARWITNESS_S3_BUCKET"].partition("/")[0])
    bucket.objects.delete()
    return bucket
