"""A researcher uploads clips that are labelled by their names, and then corrects them."""

import re
import zipfile

import pytest
from playwright.sync_api import expect

from studyapp.background.runner import run_background_job
from studyapp.models.corpus import Clip
from tests.factories import hum

pytestmark = pytest.mark.django_db(transaction=True)


def test_uploading_by_file_names_and_correcting(visit, look, admin_user, tmp_path):
    with zipfile.ZipFile(tmp_path / "samples.zip", "w") as archive:
        names = [f"lj_0{n}_{word}.wav" for n in (1, 2, 3) for word in ("gt", "thf", "vits")]
        for seed, name in enumerate(names):
            archive.writestr(f"samples/{name}", hum(seed))
        archive.writestr("samples/index.html", "Samples")
    researcher = visit("/admin/studyapp/corpus/add/")
    page = researcher.page

    def press(button):
        page.get_by_role("button", name=button, exact=True).click()
        page.wait_for_url(re.compile(r"/tasks/\d+/$"))
        assert run_background_job()
        page.reload()

    page.locator("[name=username]").fill(admin_user.username)
    page.locator("[name=password]").fill("password")
    page.keyboard.press("Enter")
    page.locator("#id_corpus").fill("samples")
    page.get_by_label("Zip file").set_input_files(tmp_path / "samples.zip")
    look(researcher, "upload")
    press("Upload")
    look(researcher, "question")
    page.get_by_role("radio", name="Fake").check()
    press("Continue")
    expect(page.get_by_text("1 file (1 .html)")).to_be_visible()
    look(researcher, "preview")
    page.get_by_label("Paired names").uncheck()
    press("Import")
    look(researcher, "clips")
    page.get_by_role("link", name="Pair them by name").click()
    page.get_by_label("New speaker").fill("lj")
    page.get_by_role("button", name="Preview").click()
    expect(page.get_by_role("cell", name="speaker").first).to_be_visible()
    look(researcher, "correct")
    page.get_by_role("button", name="Save these changes").click()
    expect(page.get_by_text("Corrected 9 clips.")).to_be_visible()
    assert set(Clip.objects.values_list("speaker", "sentence")) == {
        ("lj", f"lj_0{n}") for n in (1, 2, 3)
    }

    page.set_viewport_size({"width": 375, "height": 700})
    page.get_by_role("link", name=re.compile(r"Correct .*lj_03_vits")).click()
    expect(page.locator("form audio")).to_have_js_property("readyState", 4)
    page.get_by_label("Speaker", exact=True).fill("another")
    look(researcher, "one-clip")
    page.get_by_role("button", name="Save").click()
    expect(page.locator("tr:target")).to_contain_text("another")
    look(researcher, "clips-narrow")
    assert Clip.objects.get(speaker="another").name.endswith("lj_03_vits.wav")
