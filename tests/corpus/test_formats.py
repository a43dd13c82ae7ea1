import pytest
from hypothesis import given
from hypothesis import strategies as st

from detector.errors import InputError
from studyapp.corpus.keys import read_key
from tests.corpus.sounds import imported

# Where the protocol lies, where its audio does, its two lines, and what the fake one says.
ASVSPOOF = {
    "2019": (
        "LA/ASVspoof2019_LA_cm_protocols/ASVspoof2019.LA.cm.dev.trl.txt",
        "LA/ASVspoof2019_LA_dev/flac",
        "S1 LA_D_1 - - bonafide\nS2 LA_D_2 - A03 spoof\n",
        {"split": "dev"},
    ),
    "2021 LA": (
        "keys/LA/CM/trial_metadata.txt",
        "ASVspoof2021_LA_eval/flac",
        "S1 LA_D_1 none - bonafide bonafide notrim eval\n"
        "S2 LA_D_2 gsm loc_tx A03 spoof trim hidden\n",
        {"codec": "gsm", "transmission": "loc_tx", "trim": "trim", "subset": "hidden"},
    ),
    "2021 DF": (
        "keys/DF/CM/trial_metadata.txt",
        "ASVspoof2021_DF_eval/flac",
        "S1 LA_D_1 nocodec vcc2018 - bonafide notrim eval bonafide - - - -\n"
        "S2 LA_D_2 low_ogg asvspoof A03 spoof notrim eval unknown - - - -\n",
        {"codec": "low_ogg", "source": "asvspoof", "trim": "notrim", "subset": "eval"}
        | {"vocoder": "unknown"},
    ),
    "5": (
        "ASVspoof5.dev.track_1.tsv",
        "flac_D",
        "S1 LA_D_1 F - - - - bonafide bonafide -\nS2 LA_D_2 M C05 2 - AC2 A03 spoof -\n",
        {"gender": "M", "codec": "C05", "codec_quality": "2", "attack_tag": "AC2"},
    ),
    "5, six fields": (
        "ASVspoof5.train.tsv",
        "flac_T",
        "S1 LA_D_1 F - bonafide bonafide\nS2 LA_D_2 M - A03 spoof\n",
        {"gender": "M"},
    ),
}
MLAAD = (
    "path|original_file|language|model_name|transcript\n"
    './fake/de/tts/1.wav|de/1.wav|de|demo_tts|"Guten Tag, sagte er.\n'
    './fake/de/tts/2.wav|de/2.wav|de|demo_tts|Ja", sagte sie.\n'
)


@pytest.mark.django_db
@pytest.mark.parametrize("version", ASVSPOOF)
def test_asvspoof_protocols_as_keys_and_as_corpora(folder_of, version):
    protocol, audio, lines, attributes = ASVSPOOF[version]
    folder = folder_of(
        {protocol: lines, f"{audio}/LA_D_1.flac": None, f"{audio}/LA_D_2.flac": None}
    )
    key = read_key(folder / protocol)
    assert key[["clip", "is_fake", "condition"]].to_numpy().tolist() == [
        ["LA_D_1", False, "real"],
        ["LA_D_2", True, "A03"],
    ]
    assert key.iloc[1].to_dict().items() >= attributes.items()
    for name, source in {"file": folder / protocol, "folder": folder}.items():
        clips = imported(source, "label", "condition", "speaker", "attributes", name=name)
        assert clips["LA_D_1"][:3] == ("real", "real", "S1")
        assert clips["LA_D_2"] == ("fake", "A03", "S2", attributes)


@pytest.mark.django_db
def test_in_the_wild(folder_of):
    meta = "file,speaker,label\n0.wav,Ann B,bona-fide\n1.wav,Ann B,spoof\n"
    folder = folder_of({"meta.csv": meta, "0.wav": None, "1.wav": None})
    expected = {"0.wav": ("real", "Ann B"), "1.wav": ("fake", "Ann B")}
    assert imported(folder, "label", "speaker") == expected
    assert read_key(folder / "meta.csv")["is_fake"].tolist() == [False, True]


def test_a_folder_of_real_and_fake_is_a_key(folder_of):
    folder = folder_of(["testing/real/1.wav_norm.wav", "testing/fake/1.wav_norm.wav"])
    assert read_key(folder)[["clip", "is_fake", "split"]].to_numpy().tolist() == [
        ["testing/fake/1.wav_norm.wav", True, "testing"],
        ["testing/real/1.wav_norm.wav", False, "testing"],
    ]


@pytest.mark.django_db
def test_mlaad_with_real_speech_beside_it(folder_of):
    audio = dict.fromkeys(["fake/de/tts/1.wav", "fake/de/tts/2.wav", "m-ailabs/ann/1.wav"])
    folder = folder_of({"fake/de/tts/meta.csv": MLAAD} | audio)
    assert imported(folder, "label", "condition", "text", labels={"m-ailabs": "real"}) == {
        "fake/de/tts/1.wav": ("fake", "demo_tts", '"Guten Tag, sagte er.'),
        "fake/de/tts/2.wav": ("fake", "demo_tts", 'Ja", sagte sie.'),
        "m-ailabs/ann/1.wav": ("real", "m-ailabs", ""),
    }
    assert read_key(folder / "fake/de/tts/meta.csv")["language"].tolist() == ["de", "de"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("S a - - bonafide\nS b - spoof\n", "row 2: .* 5 fields"),
        ("S a - - bonafide\nS b - A1 spof\n", 'row 2: label "spof"'),
        ("clip,label\na,real\nb,real\na,fake\n", 'row 4: clip "a" is labelled both'),
    ],
)
def test_a_bad_key_is_refused_by_row(folder_of, text, message):
    with pytest.raises(InputError, match=message):
        read_key(folder_of({"key.txt": text}) / "key.txt")


def test_a_table_with_spaces_in_its_header_is_no_protocol(folder_of):
    text = "file\tspeaker id\tnoise\tspoof\na\ts\t5\t1\n"
    assert read_key(folder_of({"key.tsv": text}) / "key.tsv")["clip"].tolist() == ["a"]


@given(
    st.lists(st.booleans(), min_size=1),
    st.sampled_from([" ", "\t", "  "]),
    st.sampled_from(["\n", "\r\n", " \n\n"]),
)
def test_spacing_does_not_change_a_protocol(tmp_path_factory, labels, gap, ending):
    rows = [
        ["S", f"{n:03}", "F", "-", "-", "-", "-", "bonafide", "spoof" if fake else "bonafide", "-"]
        for n, fake in enumerate(labels)
    ]
    path = tmp_path_factory.mktemp("key") / "key.tsv"
    path.write_bytes("".join(gap.join(row) + ending for row in rows).encode())
    key = read_key(path)
    assert key["is_fake"].tolist() == labels
    assert key["clip"].tolist() == [row[1] for row in rows]


@given(st.sampled_from([*(lines for _, _, lines, _ in ASVSPOOF.values()), MLAAD]), st.data())
def test_a_damaged_protocol_gives_a_key_or_a_message(tmp_path_factory, text, data):
    start = data.draw(st.integers(0, len(text)))
    end = data.draw(st.integers(start, start + 12))
    text = text[:start] + data.draw(st.text(' \t\n\r-|"#,a\0\xa0\x1cب', max_size=4)) + text[end:]
    path = tmp_path_factory.mktemp("key") / "any.txt"
    path.write_bytes(text.encode())
    try:
        key = read_key(path)
    except InputError as error:
        assert "any.txt" in str(error)
    else:
        assert key["clip"].is_unique and all(clip and clip in text for clip in key["clip"])
        assert (~key["is_fake"]).sum() <= text.count("bonafide")
