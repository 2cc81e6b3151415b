import os
import stat

import diskcache
import numpy as np

from tests.samples import small_week
from tmdash.workspace.storage.disk_store import DiskStore
from tmdash.workspace.studies.study import Settings
from tmdash.workspace.workspace import Workspace


def stored(workspace, seed=0):
    week = small_week(seed=seed)
    week.values[50, 3] *= 9
    week.values[7, 2] = np.nan
    workspace.catalogue.store("net", {"one": week})
    return workspace.catalogue.entry("net/one")


def test_a_result_survives_a_restart(workspace):
    entry = stored(workspace)
    first = workspace.study(entry, Settings()).get()
    again = Workspace(workspace.folder).study(entry, Settings()).cached()
    np.testing.assert_array_equal(again.result.deterministic, first.result.deterministic)
    np.testing.assert_array_equal(again.result.anomaly, first.result.anomaly)
    np.testing.assert_allclose(again.result.noise, first.result.noise, atol=1e-6)
    assert again.seconds == first.seconds


def test_other_settings_or_other_content_miss(workspace):
    entry = stored(workspace)
    workspace.study(entry, Settings()).get()
    assert workspace.study(entry, Settings(lam=2)).cached() is None
    assert workspace.study(entry, Settings(solver="apg")).cached() is None
    assert workspace.study(stored(workspace, seed=1), Settings()).cached() is None


def test_a_damaged_entry_is_recomputed(workspace):
    entry = stored(workspace)
    first = workspace.study(entry, Settings()).get()
    (file,) = workspace.folder.rglob("*.val")
    content = bytearray(file.read_bytes())
    content[len(content) // 2] ^= 1
    file.write_bytes(content)
    restarted = Workspace(workspace.folder)
    assert restarted.study(entry, Settings()).cached() is None
    np.testing.assert_allclose(restarted.study(entry, Settings()).get().result.anomaly, first.result.anomaly)
    assert Workspace(workspace.folder).study(entry, Settings()).cached() is not None


def test_a_damaged_index_is_started_afresh(tmp_path):
    (tmp_path / "results").mkdir()
    (tmp_path / "results/cache.db").write_bytes(b"not a database" * 100)
    store = DiskStore(tmp_path)
    store.set("key", b"value")
    assert store.get("key") == b"value"


def test_the_cache_keeps_within_its_limit_and_keeps_the_newest(tmp_path):
    store = DiskStore(tmp_path, size_limit=1_000_000)
    for number in range(30):
        store.set(str(number), os.urandom(200_000))
        assert store.get(str(number)) is not None
        assert sum(file.stat().st_size for file in tmp_path.rglob("*.val")) <= 1_000_000


def test_the_cache_is_private_and_never_unpickles(tmp_path):
    class Trap:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "sprung"),)

    store = DiskStore(tmp_path / "cache")
    with diskcache.Cache(str(tmp_path / "cache/results")) as raw:
        raw.set("key", Trap())
    assert store.get("key") is None
    assert not (tmp_path / "sprung").exists()
    assert stat.S_IMODE((tmp_path / "cache").stat().st_mode) == 0o700
