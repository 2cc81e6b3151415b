import json


def test_a_whole_set_is_searched_by_flow_node_and_kind(tmdash, remembered):
    def weeks(*flags):
        return sorted(event["week"] for event in json.loads(tmdash("events", "net", "--json", *flags).stdout))

    assert weeks("--node", "N1") == ["net/2026-01-05", "net/2026-01-19", "net/2026-02-02"]
    assert weeks("--flow", "n0->n2") == weeks("--kind", "spike") == ["net/2026-01-12"]
    assert "No event matches in 5 weeks of net." in tmdash("events", "net", "--kind", "dip").stdout
    assert "net/2026-02-02" in tmdash("events", "net").stdout


def test_a_name_that_the_data_lacks_is_an_error_and_no_empty_answer(tmdash, remembered):
    result = tmdash("events", "net/2026-01-05", "--node", "n11")
    assert result.exit_code
    assert "has no node 'n11'. It has n1" in result.stderr
