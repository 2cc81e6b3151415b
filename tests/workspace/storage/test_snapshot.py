from tests.samples import small_week
from tmdash.workspace.dataset import DataSet
from tmdash.workspace.storage.snapshot import snapshot


def test_a_snapshot_keeps_each_sets_weeks_until_it_ends(tmp_path):
    def names(dataset):
        return [week.name for week in DataSet(tmp_path, dataset).weeks()]

    DataSet(tmp_path, "one").store({"first": small_week(start="2026-01-05")})
    with snapshot():
        assert (names("one"), names("other")) == (["first"], [])
        DataSet(tmp_path, "one").store({"second": small_week(start="2026-01-12")})
        assert names("one") == ["first"]
    assert names("one") == ["first", "second"]
