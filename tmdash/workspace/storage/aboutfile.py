"""What a data set remembers of its files: the zone of its weeks, and the recipe. See docs/data.md."""

import json
from datetime import tzinfo
from pathlib import Path
from typing import BinaryIO, NamedTuple

from tmdash.clock import zone_called
from tmdash.errors import TmdashError
from tmdash.traffic.files.recipe import Recipe
from tmdash.workspace.storage.formats import NewerFormatError, without_version

FORMAT_VERSION = 1


class About(NamedTuple):
    zone: tzinfo | None = None
    recipe: Recipe | None = None


def write_about(file: BinaryIO, zone: tzinfo, recipe: Recipe) -> None:
    about = {"format_version": FORMAT_VERSION, "timezone": str(zone), "recipe": recipe.to_json()}
    file.write(f"{json.dumps(about, indent=2)}\n".encode())


def stored_about(path: Path) -> About:
    dataset = path.parent.name
    try:
        about = without_version(json.loads(path.read_bytes()), FORMAT_VERSION, f"The recipe of {dataset}")
        return About(zone_called(about["timezone"]), Recipe.from_json(about["recipe"]))
    except NewerFormatError:
        raise
    except (FileNotFoundError, NotADirectoryError):
        return About()
    except (OSError, KeyError, TypeError, ValueError, AttributeError) as error:
        raise TmdashError(
            f"What {dataset} remembers of its files cannot be read. Delete weeks/{dataset}/{path.name} "
            "in the data folder, and give the unit and the zone again with the next file."
        ) from error
