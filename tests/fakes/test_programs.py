import shlex
import time

import psutil
import pytest
from django.core.management import CommandError

from detector.attacks.programs import Program
from detector.audio import encode_wav
from detector.errors import InputError
from tests.fakes.sounds import RATE, babble

SOUND = encode_wav(babble(0), RATE)


def program(template, time_limit=20):
    return Program(template, needs_one_of=["text", "audio"], time_limit=time_limit)


@pytest.fixture
def script(tmp_path):
    def write(body):
        path = tmp_path / "my script"
        path.write_text(f"#!/bin/sh\ncd {shlex.quote(str(tmp_path))}\n{body}\n")
        path.chmod(0o755)
        return shlex.quote(str(path))

    return write


@pytest.mark.parametrize("given", ["{text}", "-f {text_file}"])
def test_espeak_speaks_each_transcript(voices, attack, espeak, given):
    voices.clips.filter(name="real/1.wav").update(text="--help me to say a much longer sentence")
    attack("command", "--condition", "espeak", "--run", f"espeak-ng -w {{output}} {given}")
    fakes = list(voices.clips.filter(condition="espeak", speaker="espeak").order_by("name"))
    assert len({fake.sha256 for fake in fakes}) == 6
    assert fakes[1].duration > 1.5 * fakes[0].duration
    assert [fake.sample_rate for fake in fakes] == [16_000, 22_050] * 3


def test_a_transcript_stays_one_argument_of_text(script, tmp_path):
    text = 'it\'s "a" $(touch x); `b` {output} \\1 * > y اردو'
    run = script('cp "$1" "$2"; printf %s "$3" > said')
    program(f"{run} {{audio}} {{output}} --text={{text}}").run(text=text, audio=SOUND)
    assert (tmp_path / "said").read_text("utf-8") == f"--text={text}"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["my script", "said"]


def test_the_time_limit_ends_the_program_and_its_children(script, tmp_path):
    run = script("sleep 60 & echo $! > child; wait")
    with pytest.raises(InputError, match="stopped after 1 s"):
        program(f"{run} {{text}} {{output}}", time_limit=1).run()
    child = int((tmp_path / "child").read_text())

    def is_running():
        try:
            return psutil.Process(child).status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    deadline = time.monotonic() + 10
    while is_running() and time.monotonic() < deadline:
        time.sleep(0.05)
    assert not is_running()


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("echo loading; echo no model >&2; exit 3", "status 3: no model"),
        ("true", "wrote nothing"),
        ('echo words > "$2"', "undecodable"),
    ],
)
def test_a_failure_names_its_cause(script, body, message):
    with pytest.raises(InputError, match=message):
        program(f"{script(body)} {{text}} {{output}}").run()


@pytest.mark.parametrize(
    ("template", "message"),
    [
        ("cp {text}", "needs {output}"),
        ("cp {output}", "needs its input"),
        ("cp {txt} {output}", "{txt} in the command"),
        ("echo {text} > {output}", "without a shell"),
        ("{text} {output}", "must start with a program"),
        ("no-such-synthesiser {text} {output}", "must start with a program"),
        ("cp '{text} {output}", "quotation"),
        ("", "must start with a program"),
    ],
)
def test_a_bad_template_is_refused_before_anything_runs(template, message):
    with pytest.raises(InputError, match=message):
        program(template)


def test_failed_clips_are_listed_and_made_by_the_next_run(voices, attack, script, tmp_path):
    run = script('[ "$3" = s0 -o -e mended ] && cp "$1" "$2"') + " {audio} {output} {speaker}"
    with pytest.raises(CommandError, match=r"(?s)Made 3 of 6.*real/1.wav.*real/3.wav.*real/5.wav"):
        attack("command", "--run", run, "--same-voice")
    (tmp_path / "mended").touch()
    assert "Added 3 clips" in attack("command", "--run", run, "--same-voice")
    assert voices.clips.filter(condition="command", speaker="s1").count() == 3
