"""The query for Akvorado's tables in ClickHouse."""

from dataclasses import replace

from tmdash.errors import TmdashError
from tmdash.traffic.sources.clickhouse import quoted
from tmdash.traffic.sources.settings import SourceSettings
from tmdash.traffic.sources.source import DEFAULT_INTERVAL_SECONDS

# These need none of the operator's classifiers. No column names the router where traffic leaves.
ORIGIN, DESTINATION = "ExporterName", "DstAS"


def with_preset(settings: SourceSettings) -> SourceSettings:
    origin, destination = settings.origin_label or ORIGIN, settings.destination_label or DESTINATION
    interval = settings.interval_seconds or DEFAULT_INTERVAL_SECONDS
    if interval % 60:
        raise TmdashError("Akvorado's tables count by the minute, so --interval must be whole minutes.")
    table = "flows_1m0s" if interval % 300 else "flows_5m0s"
    groups = f"TimeReceived, {quoted(origin)}, {quoted(destination)}"
    # Traffic is counted where it enters. Every further router on its way would count it again.
    query = (
        f"SELECT {groups}, sum(Bytes * SamplingRate) AS total_bytes FROM {table} "
        "WHERE TimeReceived >= {start} AND TimeReceived < {end} AND InIfBoundary = 'external' "
        f"GROUP BY {groups}"
    )
    return replace(
        settings,
        query=query,
        interval_seconds=interval,
        unit="bytes",
        origin_label=origin,
        destination_label=destination,
    )
