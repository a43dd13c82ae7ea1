"""A release's site opens whole, from its database or its backup, and its people carry on."""

import json
import tomllib
from collections import Counter
from functools import cache

import pytest

from tests.released.differences import differences, is_figure, rows
from tests.released.folder import Folder
from tests.released.releases import RELEASES, SECOND, named

WAYS = ["database", "backup", "backup-on-postgresql"]
STATUS = "record status --project booth"
# The first two are worked out afresh from the codebook, and the last is a sentence.
DERIVED = ("themes", "coded_by", "flag_evidence")

pytestmark = [pytest.mark.service, pytest.mark.parametrize("way", WAYS)]
every_release = pytest.mark.parametrize("commit", RELEASES)
with_designs = pytest.mark.parametrize("commit", [SECOND.commit])


def each(field):
    cases = [(commit, slug) for commit, one in RELEASES.items() for slug in getattr(one, field)]
    return pytest.mark.parametrize(("commit", "slug"), cases)


def carrying_on(release):
    """What people do on the upgraded site, each under a name."""
    steps = {"resumed": "resume pilot printed/under-way.json"}
    steps |= {"owed": "payments --json --study pilot", "newcomers": "listen pilot 3"}
    if "arms" in release.studies:
        steps |= {
            "resumed-arms": "resume arms printed/under-way-arms.json",
            "owed-arms": "payments --json --study arms",
            "newcomers-arms": "listen arms 5",
            "newcomers-groups": "listen groups 5",
            "piloted": "pilot pilot printed/pilot-key.json",
            "simulated": "simulate --study arms --listeners 3",
            "opened": "create_study default --corpus voices --update",
            "newcomers-default": "listen default 1",
            "exported-default": "export --study default --out later-export-default",
            "resumed-booth": "resume_speaking booth printed/under-way-booth.json",
            "accepted": "record accept --project booth booth-02 booth-03",
            "owed-booth": "payments --json --study booth",
        }
    return steps


class Upgraded(Folder):
    """Today's code has read it into `now-…`, let people carry on, and read it into `later-…`."""

    def __init__(self, release, way, path, database):
        restoring = [] if way == "database" else ["restore backup.tar"]
        super().__init__(path, home="new-home" if restoring else "home", database=database)
        reading = release.printing() | ({"speakers": STATUS} if "booth" in release.paying else {})
        after = carrying_on(release)
        said = self.run(
            *restoring,
            *reading.values(),
            *release.writing("now-"),
            *after.values(),
            *release.writing("later-"),
        )
        self.said = {name: said[line] for name, line in (reading | after).items()}

    def now(self, name):
        return json.loads(self.said[name])

    def later(self, slug, table):
        return rows(self.path / f"later-{named('export', slug)}/{table}.csv")


@pytest.fixture(scope="module")
def upgrade(request, tmp_path_factory):
    @cache
    def opened(commit, way):
        release, is_elsewhere = RELEASES[commit], way.endswith("postgresql")
        database = request.getfixturevalue("postgres").new_database() if is_elsewhere else ""
        return Upgraded(release, way, release.unpack(tmp_path_factory.mktemp(way)), database)

    return opened


@pytest.fixture
def site(upgrade, commit, way):
    return upgrade(commit, way)


@each("studies")
def test_a_study_gives_the_same_figures(site, slug):
    name = named("study", slug)
    assert list(differences(site.printed(name), site.now(name), is_figure)) == []


@each("paying")
def test_the_ledger_is_the_same(site, slug):
    name, folder = named("payments", slug), named("pay", slug)
    assert list(differences(site.printed(name), site.now(name))) == []
    for file in ("ledger.csv", "ledger-history.csv"):
        then, now = (rows(site.path / where / file) for where in (folder, f"now-{folder}"))
        assert list(differences(then, now)) == [] and len(now) == len(then) > 0


@each("studies")
def test_the_export_has_every_row_and_cell_and_the_same_design(site, slug):
    old, new = (site.path / f"{prefix}{named('export', slug)}" for prefix in ("", "now-"))
    tables = {file.name for file in old.glob("*.csv")} - {"data_dictionary.csv"}
    assert len(tables) >= 6
    for table in tables:
        then, now = rows(old / table), rows(new / table)
        assert list(differences(then, now, lambda path, _: path[-1] not in DERIVED)) == [], table
        assert len(now) == len(then), table
    then, now = (tomllib.loads((folder / "study.toml").read_text()) for folder in (old, new))
    assert list(differences(then, now)) == []
    assert now.get("conditions") == then.get("conditions")
    assert ("blocks" in now) == ("blocks" in then)


@every_release
def test_a_plain_study_gains_no_arm_or_block(site):
    assert not {"arm", "block"} & set(site.later("pilot", "responses")[0])


@every_release
def test_a_session_under_way_goes_on_from_its_next_trial_and_is_paid(site):
    visit = site.now("resumed")
    assert list(differences(site.printed("under-way")["screen"], visit["first"])) == []
    # Two practice trials, twelve test clips and a repeat, of which five had been answered.
    assert len(visit["answered"]) == 10 and visit["last"]["step"]["outcome"] == "completed"
    assert [site.now(name)["totals"][0]["owed"] for name in ("payments", "owed")] == [
        "0.00",
        "2.75",
    ]


@with_designs
def test_a_session_that_has_seen_advice_keeps_its_first_answer_and_takes_every_block(site):
    left, visit = site.printed("under-way-arms")["screen"], site.now("resumed-arms")
    assert list(differences(left, visit["first"])) == []
    assert visit["last"]["step"]["outcome"] == "completed"
    single, pairs, voices = (
        [row for row in site.later("arms", table) if row["participant"] == left["participant"]]
        for table in ("responses", "pairs", "same_speaker")
    )
    advised = next(row for row in single if row["block"] == "advised")
    assert advised["first_answer"] == left["step"]["advice"]["answer"]
    assert [len(pairs), len(voices), sum(row["block"] == "retest" for row in single)] == [2, 3, 3]
    assert site.now("owed-arms")["totals"][0]["owed"] == "3.00"


def unevenness(site, slug, keep=lambda row: True):
    """After each session, the widest gap between the hearings of a condition's clips in an arm."""
    clips = [clip for clip in site.later(slug, "clips") if clip["role"] == "test"]
    trials = [row for row in site.later(slug, "responses") if row["trial_kind"] == "test"]
    heard, gaps = Counter(), []
    for person in site.later(slug, "participants"):
        theirs = [r for r in trials if r["participant"] == person["participant"] and keep(r)]
        heard.update((person.get("arm"), row["clip"]) for row in theirs)
        counts = [
            [heard[person.get("arm"), clip["clip"]] for clip in clips if clip["condition"] == name]
            for name in {row["condition"] for row in theirs}
        ]
        gaps.append(max(max(each) - min(each) for each in counts))
    return gaps


@every_release
def test_newcomers_get_the_clips_that_were_heard_least(site):
    gaps = unevenness(site, "pilot")
    assert len(gaps) == 9 + 3 and max(gaps) == 1


@with_designs
def test_newcomers_keep_the_arms_and_their_clips_even(site):
    assert max(unevenness(site, "groups")) == 1
    for slug, in_each in [("groups", 5), ("arms", 7)]:
        arms = Counter(person["arm"] for person in site.later(slug, "participants"))
        assert list(arms.values()) == [in_each, in_each]
    # That block is dealt first, so no other has taken the clips that it should get.
    clones = [row for row in site.later("arms", "same_speaker") if row["relation"] == "clone"]
    assert len({(row["arm"], row["clip"]) for row in clones}) == len(clones) == 14


@with_designs
def test_copies_still_belong_to_their_studies(site):
    assert site.now("piloted") == "pilot-pilot"
    piloted = site.later("pilot-pilot", "participants")
    assert [person["pilot_session"] for person in piloted] == ["1"] * 4
    simulated = site.later("arms-simulated", "participants")
    assert [person["simulated"] for person in simulated] == ["1"] * 3


@with_designs
def test_a_draft_opens_with_ten_clips_of_each_condition(site):
    heard = Counter(row["condition"] for row in site.later("default", "responses"))
    assert heard == {"real": 10, "tacotron": 10, "vits": 10}


@with_designs
def test_speakers_keep_their_takes_and_one_half_way_goes_on(site):
    assert site.said["speakers"] == (site.path / "printed/speakers.txt").read_text()
    visit = site.now("resumed-booth")
    assert list(differences(site.printed("under-way-booth")["screen"], visit["first"])) == []
    assert visit["last"]["step"]["outcome"] == "completed"
    # Each speaker earns 20 by finishing, and the first two have been paid.
    totals = site.now("owed-booth")["totals"][0]
    assert (totals["paid"], totals["owed"]) == ("40.00", "20.00")
