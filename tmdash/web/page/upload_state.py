"""The part of a link that describes an upload, and how to read it."""

from pydantic import BaseModel

from tmdash.traffic.files.options import OPTIONS

CORRECTIONS = {f"read_{option}": option for option in OPTIONS}


class UploadState(BaseModel):
    upload: str | None = None
    name: str | None = None
    whole: bool = False
    read_interval: str | None = None
    read_unit: str | None = None
    read_timezone: str | None = None
    read_start: str | None = None
    read_stamps: str | None = None
    read_layout: str | None = None
    read_dates: str | None = None
    read_decimal: str | None = None
    read_encoding: str | None = None
    read_sheet: str | None = None
    read_time_column: str | None = None
    read_origin_column: str | None = None
    read_destination_column: str | None = None
    read_flow_column: str | None = None
    read_value_column: str | None = None
    read_sampling_column: str | None = None
    read_end_column: str | None = None
    read_counters: str | None = None
    read_negatives: str | None = None

    @property
    def corrections(self) -> dict[str, str]:
        given = {option: (getattr(self, name) or "").strip() for name, option in CORRECTIONS.items()}
        return {option: text for option, text in given.items() if text}
