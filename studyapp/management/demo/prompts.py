"""Real speech from Debian's mirrors: the telephone prompts of Asterisk."""

import gzip
import hashlib
import io
import re
import shutil
import subprocess
import tarfile
import tempfile
from dataclasses import dataclass
from pathlib import Path

from detector.errors import InputError

_PACKAGES = ["asterisk-core-sounds-en", "asterisk-core-sounds-en-g722"]
# Of the prompts in version 1.6.1, not of the packages, which each distribution packs anew.
_SHA256 = "523c26c8dc46b252b8e667ad21de1359cea71349d00376aebb184d4d751c4869"
_TRANSCRIPTS = "./usr/share/doc/asterisk-core-sounds-en/core-sounds-en.txt.gz"
_SOUNDS = "./usr/share/asterisk/sounds/en_US_f_Allison"
# Brackets describe tones and dots mark fragments. A synthesiser may misread a digit or a sign.
_SENTENCE = re.compile(r"^([\w-]+): ([A-Z](?:[A-Za-z ,'?-]|\.(?!\.))+[.?]) *$", re.MULTILINE)
_MISSPELT = "unidentified-no-callback"
_BYTES_A_SECOND = 8000
_SHORTEST, _LONGEST = 2.5, 6.0
_TIME_LIMIT = 180


@dataclass(frozen=True)
class Prompt:
    name: str
    text: str
    g722: bytes


def download_prompts(count: int) -> list[Prompt]:
    """Whole sentences, as unlike each other as can be. Nothing is installed."""
    prompts = _whole_sentences(_download_files())
    digest = hashlib.sha256(b"".join(prompt.text.encode() + prompt.g722 for prompt in prompts))
    if digest.hexdigest() != _SHA256:
        raise InputError(f"apt's {_PACKAGES[0]} does not hold the recordings of version 1.6.1.")
    return _most_varied([prompt for prompt in prompts if prompt.name != _MISSPELT], count)


def check_apt() -> None:
    if not (shutil.which("apt-get") and shutil.which("dpkg-deb")):
        raise InputError(f"The real speech is Debian's {_PACKAGES[1]}, and there is no apt here.")


def _download_files() -> dict[str, bytes]:
    with tempfile.TemporaryDirectory(prefix="earwitness-apt-") as name:
        folder = Path(name)
        apt = ["apt-get", "-qq", "-c", str(_write_private_settings(folder))]
        # One dead source must not matter if another has the packages.
        update = _run([*apt, "update"], folder)
        download = _run([*apt, "download", *_PACKAGES], folder)
        if download.returncode:
            said = (update.stderr + download.stderr).decode(errors="replace").strip()
            first = said.partition("\n")[0]
            raise InputError(f"apt could not download {' and '.join(_PACKAGES)}: {first}")
        return {path: data for deb in folder.glob("*.deb") for path, data in _unpack(deb).items()}


def _write_private_settings(folder: Path) -> Path:
    """Keep apt out of the system's state, so that it needs no root and changes nothing."""
    (folder / "lists/partial").mkdir(parents=True)
    (folder / "cache/archives/partial").mkdir(parents=True)
    settings = folder / "apt.conf"
    settings.write_text(
        f'Dir::State::Lists "{folder}/lists";\n'
        f'Dir::Cache "{folder}/cache";\n'
        'Acquire::Languages "none";\n'
        'Acquire::Retries "0";\n'
        'Acquire::http::Timeout "10";\n'
        "#clear APT::Update::Pre-Invoke;\n"
        "#clear APT::Update::Post-Invoke;\n"
        "#clear APT::Update::Post-Invoke-Success;\n"
    )
    return settings


def _run(command: list[str], folder: Path) -> "subprocess.CompletedProcess[bytes]":
    try:
        return subprocess.run(
            command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, timeout=_TIME_LIMIT
        )
    except subprocess.TimeoutExpired:
        raise InputError(f"{command[0]} did not finish in {_TIME_LIMIT} seconds.") from None


def _unpack(package: Path) -> dict[str, bytes]:
    unpacked = _run(["dpkg-deb", "--fsys-tarfile", package.name], package.parent)
    if unpacked.returncode:
        raise InputError(f"dpkg-deb could not unpack {package.name}.")
    with tarfile.open(fileobj=io.BytesIO(unpacked.stdout)) as archive:
        return {
            member.name: file.read()
            for member in archive
            if member.isfile() and (file := archive.extractfile(member))
        }


def _whole_sentences(files: dict[str, bytes]) -> list[Prompt]:
    transcripts = gzip.decompress(files.get(_TRANSCRIPTS, b"")).decode(errors="replace")
    prompts = []
    for name, text in _SENTENCE.findall(transcripts):
        g722 = files.get(f"{_SOUNDS}/{name}.g722", b"")
        if _SHORTEST <= len(g722) / _BYTES_A_SECOND <= _LONGEST:
            prompts.append(Prompt(name, " ".join(text.split()), g722))
    return prompts


def _most_varied(prompts: list[Prompt], count: int) -> list[Prompt]:
    """Many prompts differ by a word. Take in turn the one least like any already taken."""
    words = {prompt: set(re.findall(r"\w+", prompt.text.lower())) for prompt in prompts}
    likeness = dict.fromkeys(prompts, 0.0)
    chosen: list[Prompt] = []
    while len(chosen) < count:
        chosen.append(latest := min(likeness, key=likeness.__getitem__))
        del likeness[latest]
        for prompt in likeness:
            shared = len(words[prompt] & words[latest]) / len(words[prompt] | words[latest])
            likeness[prompt] = max(likeness[prompt], shared)
    return chosen
