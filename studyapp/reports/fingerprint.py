"""A digest of all that a study's report is made from. It needs neither pandas nor matplotlib."""

import hashlib
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

from django.db import connection
from django.db.models import QuerySet

from studyapp.models.corpus import Corpus
from studyapp.models.study import Study
from studyapp.scoring.pools import origin_of
from studyapp.scoring.results import detector_statuses

_PACKAGE = Path(__file__).parents[1]
_WRITTEN_BY = ("analysis", "datasets", "reports")


def fingerprint(study: Study) -> str:
    """It changes with any answer, withdrawal, exclusion, score, setting or release."""
    # A detector's version never changes a score that it has given, so its counts stand for them.
    digest = hashlib.sha256(repr((_code(), detector_statuses(study))).encode())
    with connection.cursor() as cursor:
        for rows in _tables(study):
            # Straight from the cursor: making Python values of them takes most of the time.
            cursor.execute(*rows.order_by("pk").values_list().query.sql_with_params())
            digest.update(repr(cursor.fetchall()).encode())
    return digest.hexdigest()


def _tables(study: Study) -> Iterator[QuerySet[Any]]:
    yield Study.objects.filter(pk=study.pk)
    yield Corpus.objects.filter(pk=study.corpus_id)
    yield study.corpus.clips.filter(pk__in=study.stimuli.values("clip"))
    yield origin_of(study).external_scores.all()
    # Then all that cannot exist without the study, found through the models' relations so that a
    # new table cannot be forgotten.
    paths: dict[Any, str] = {Study: "pk"}
    waiting = [Study]
    for owner in waiting:
        for relation in owner._meta.related_objects:
            model: Any = relation.related_model
            always = not (relation.field.null or relation.many_to_many)
            if always and model not in paths:
                paths[model] = f"{relation.field.name}__{paths[owner]}"
                waiting.append(model)
                yield model._default_manager.filter(**{paths[model]: study.pk})


@cache
def _code() -> str:
    files = [path for name in _WRITTEN_BY for path in (_PACKAGE / name).rglob("*.*")]
    sources = sorted(path for path in files if path.suffix in (".py", ".toml"))
    return hashlib.sha256(b"".join(map(Path.read_bytes, sources))).hexdigest()
