"""The part of a link that describes an upload, and how to read it."""

from typing import TYPE_CHECKING, Annotated

from pydantic import AfterValidator, BaseModel, create_model

from tmdash.traffic.files.options import OPTIONS
from tmdash.workspace.importing import name_after

CORRECTIONS = {f"read_{option}": option for option in OPTIONS}

if TYPE_CHECKING:
    _Corrections = BaseModel
else:
    # One parameter for each of the reader's options, so that a new option needs nothing here.
    _Corrections = create_model("Corrections", **dict.fromkeys(CORRECTIONS, (str | None, None)))

Trimmed = Annotated[str | None, AfterValidator(lambda text: (text or "").strip() or None)]


class UploadState(_Corrections):
    upload: str | None = None
    name: Trimmed = None
    add_to: str | None = None
    whole: bool = False

    def dataset_name(self, first_file: str) -> str:
        return self.add_to or self.name or name_after(first_file)

    @property
    def corrections(self) -> dict[str, str]:
        given = {option: (getattr(self, name) or "").strip() for name, option in CORRECTIONS.items()}
        return {option: text for option, text in given.items() if text}
