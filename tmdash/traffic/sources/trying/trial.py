"""What trying a source gives."""

from dataclasses import dataclass

from tmdash.traffic.files.loading import Reading
from tmdash.traffic.sources.settings import SourceSettings

SAMPLE_INTERVALS = 48


@dataclass(frozen=True, eq=False)
class Trial:
    settings: SourceSettings
    """Complete."""
    sample: Reading
