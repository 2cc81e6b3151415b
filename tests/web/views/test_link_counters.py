from dataclasses import replace

from tests.networks import network_of, with_counters
from tests.samples import small_week


def test_a_sum_over_link_counters_is_not_called_the_networks_total(shown, workspace):
    ports = [f"port {number}" for number in range(4)]
    weeks = {day: replace(small_week("ab", start=day), flows=ports) for day in ("2026-01-05", "2026-01-12")}
    workspace.catalogue.store("snmp", weeks)
    workspace.dataset("snmp").store_network(with_counters(network_of(["ab", "bc"])))
    for address in ("/?", "/?versus=snmp/2026-01-05&", "/weeks?"):
        sent = shown(f"{address}week=snmp/2026-01-12")
        assert "Sum over links" in sent
        assert not [words for words in ("Network total", "All traffic", "Traffic averages") if words in sent]
