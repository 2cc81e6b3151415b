"""What the server holds in memory. The sizes are only stated, so nothing large is made."""

from tmdash.workspace.storage.results import Memory


def use(memory, megabytes_by_key):
    """The keys that had to be made."""
    made = []
    for key, megabytes in megabytes_by_key.items():
        memory.keep(key, megabytes * 10**6, lambda key=key: made.append(key) or key)
    return made


def held(memory, keys):
    return [key for key in keys if memory.keep(key, 0, lambda: None)]


def test_the_least_recently_used_results_make_room():
    memory, studies = Memory(), {f"study-{week}": 100 for week in "abcd"}
    use(memory, studies)
    assert use(memory, {"study-a": 100, "study-e": 100}) == ["study-e"]
    assert held(memory, studies) == ["study-a", "study-c", "study-d"]


def test_a_large_result_counts_in_full():
    memory, studies = Memory(), {f"study-{week}": 300 for week in "abc"}
    use(memory, studies)
    assert held(memory, studies) == ["study-c"]


def test_what_one_view_needs_of_a_huge_week_stays_together_until_the_user_moves_on():
    memory, view = Memory(), {"selection-a": 160, "study-a": 960, "pca-a": 640, "findings-a": 1}
    use(memory, view)
    assert use(memory, view) == []
    small = {f"study-{week}": 10 for week in range(10)}
    use(memory, small)
    use(memory, small)
    assert held(memory, ["study-a", "pca-a"]) == []
    assert use(memory, small) == []
