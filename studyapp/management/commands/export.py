from typing import Any

from studyapp.management.base import EarwitnessCommand
from studyapp.management.options import Options
from studyapp.models.lookup import find_study


class Command(EarwitnessCommand):
    help = "Write a study's pseudonymous data as CSV files, with a data dictionary and its design."
    example = "export --study main --out main-data\nexport --study main --out main-data --xlsx"

    def add_options(self, add: Options) -> None:
        add.study()
        add.path("--out", "DIR", required=True)
        add.flag("--xlsx", "also write them as SLUG.xlsx")

    def handle(self, *args: Any, **options: Any) -> None:
        from studyapp.reports.exports import export_files, export_workbook
        from studyapp.storage.streams import write_files

        study = find_study(options["study"])
        files = export_files(study)
        if options["xlsx"]:
            with export_workbook(study) as workbook:
                written = write_files(options["out"], {**files, f"{study.slug}.xlsx": workbook})
        else:
            written = write_files(options["out"], files)
        for path in written:
            self.stdout.write(str(path))
        if study.simulated:
            self.note("The listeners in this study are simulated.")
        if study.is_pilot:
            self.note(f"These are pilot sessions, not the participants of {study.original}.")
