"""Studies, their copies and recording projects share one stock of names, which say nothing."""

import pytest

from detector.errors import InputError
from studyapp.models.study import Study
from studyapp.recording.projects import create_project
from studyapp.recording.scripts import Line, Script
from studyapp.scoring.pools import origin_of
from studyapp.studies import names
from studyapp.studies.copies import clone_study, copy_for_simulation
from studyapp.studies.creation import create_study, update_study
from studyapp.studies.lifecycle import delete_study
from studyapp.studies.pilots import current_pilot, make_pilot_link

MAKERS = {
    "study": lambda draft, slug: create_study(slug, draft.corpus, draft=True),
    "clone": clone_study,
    "project": lambda draft, slug: create_project(slug, "booth", Script([Line("Hello.", "")]), {}),
}


@pytest.mark.parametrize("maker", MAKERS)
def test_a_name_that_is_taken_is_refused_with_the_kind_that_has_it(draft, maker):
    make_pilot_link(draft)
    taken = {"pilot": current_pilot(draft).slug, "recording project": "booth", "study": draft.slug}
    MAKERS["project"](draft, "booth")
    for kind, slug in taken.items():
        with pytest.raises(InputError, match=f'{kind} "{slug.upper()}"'):
            MAKERS[maker](draft, slug.upper())
    assert Study.with_recordings.count() == 3


@pytest.mark.parametrize("maker", MAKERS)
def test_a_name_that_is_taken_after_the_last_look_is_refused_too(draft, monkeypatch, maker):
    holder_of, looks = names._holder_of, iter([False, False, True])
    monkeypatch.setattr(names, "_holder_of", lambda slug: next(looks) and holder_of(slug))
    with pytest.raises(InputError, match="already"):
        MAKERS[maker](draft, draft.slug)
    assert Study.with_recordings.count() == 1


def test_a_new_study_does_not_adopt_the_simulation_of_a_deleted_namesake(draft, researcher):
    left = copy_for_simulation(draft)
    assert (left.slug, origin_of(left)) == ("pilot-simulated", draft)
    delete_study(draft)
    namesake, _ = create_study("pilot", left.corpus, draft=True)
    update_study(namesake, {"members": ["researcher"]}, draft=True)

    left.refresh_from_db()
    assert (origin_of(left), left.members.count()) == (left, 0)
    copy_for_simulation(namesake)
    assert Study.objects.get(kind="simulation").original == namesake
