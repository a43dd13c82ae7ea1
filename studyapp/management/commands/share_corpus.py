from typing import Any

from detector.errors import InputError
from detector.phrases import counted
from detector.progress import track
from detector.whole_files import written_whole
from studyapp.corpus.sharing import shareable, shared_files
from studyapp.management.base import EarwitnessCommand
from studyapp.management.options import Options
from studyapp.models.lookup import find_corpus
from studyapp.storage.streams import zip_chunks


class Command(EarwitnessCommand):
    help = "Write a corpus as a zip to publish, without speakers who did not consent to sharing."
    example = "share_corpus --corpus urdu --out urdu.zip"

    def add_options(self, add: Options) -> None:
        add.corpus()
        add.path("--out", "FILE.zip", required=True)

    def handle(self, **options: Any) -> None:
        out = options["out"]
        if out.suffix.lower() != ".zip" or out.exists() or not out.parent.is_dir():
            raise InputError(f"--out {out}: name a new .zip file in a folder that exists.")
        clips, left_out = shareable(find_corpus(options["corpus"]))
        if left_out:
            self.note(left_out)
        chunks = zip_chunks(out.stem, shared_files(clips))
        with written_whole(out) as file:
            file.writelines(track(chunks, "Writing"))
        self.stdout.write(f"Wrote {counted(len(clips), 'clip')} to {out}.")
