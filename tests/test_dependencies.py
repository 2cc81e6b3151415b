"""What the package needs from others: all of it declared, and little of it loaded."""

import ast
import io
import subprocess
import sys
import tomllib
from importlib.metadata import packages_distributions

import numpy as np
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tmdash.web.app import create_app
from tmdash.web.config import Config
from tmdash.workspace.storage.folder import checkout_root

DEVELOPERS_EXTRAS = ("test", "bench", "lint")


def users_requirements():
    project = tomllib.loads((checkout_root() / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    lines = project["dependencies"]
    for extra, more in project["optional-dependencies"].items():
        if extra not in DEVELOPERS_EXTRAS:
            lines += more
    return [Requirement(line) for line in lines]


def imported_packages():
    modules = set()
    for path in (checkout_root() / "tmdash").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                modules.update(alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                modules.add(node.module)
    return {module.partition(".")[0] for module in modules} - {"tmdash", *sys.stdlib_module_names}


def test_every_imported_library_is_declared():
    declared = {canonicalize_name(requirement.name) for requirement in users_requirements()}
    providers = packages_distributions()
    undeclared = [
        package
        for package in imported_packages()
        if declared.isdisjoint(map(canonicalize_name, providers.get(package, [package])))
    ]
    assert undeclared == []


def test_every_requirement_has_a_lower_bound():
    assert [str(needed) for needed in users_requirements() if ">=" not in str(needed.specifier)] == []


def test_importing_the_package_loads_neither_dash_plotly_nor_pandas():
    program = "import sys, tmdash; print(sorted({'dash', 'flask', 'plotly', 'pandas'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", program], text=True).strip() == "[]"


def test_all_but_frames_work_without_pandas():
    program = """
import sys
sys.modules["pandas"] = None
import tmdash
from tests.samples import small_week
result = tmdash.decompose(small_week())
tmdash.plot.flow(result, 0).to_json()
result.to_frame()
"""
    ended = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, cwd=checkout_root()
    )
    assert "to_frame" in ended.stderr
    assert "TmdashError" in ended.stderr.splitlines()[-1]


def test_flask_is_new_enough_to_take_an_upload(workspace):
    client = create_app(Config(workspace.folder)).server.test_client()
    answer = client.post("/_upload", data={"files": (io.BytesIO(b"1,2"), "week.csv")})
    assert answer.status_code == 200
    assert [file.name for file in workspace.uploads.files(answer.text)] == ["week.csv"]


def test_numpy_is_new_enough_to_keep_its_option_out_of_an_export(tmdash, tmp_path):
    assert tmdash("decompose", "demo/backbone-1", "--out", tmp_path / "export.npz").exit_code == 0
    with np.load(tmp_path / "export.npz") as export:
        assert "A" in export
        assert "allow_pickle" not in export
