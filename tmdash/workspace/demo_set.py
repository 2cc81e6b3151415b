"""The demo as a data set."""

from tmdash.errors import TmdashError
from tmdash.traffic.demo import DEMO_WEEKS, generate
from tmdash.traffic.demo.networks import demo_network
from tmdash.traffic.matrix import TrafficMatrix
from tmdash.traffic.network.model import Network
from tmdash.workspace.dataset import DataSet
from tmdash.workspace.storage.entries import LATEST, Entry, demo_entry


class DemoSet(DataSet):
    """Its weeks are generated, not stored."""

    def survey(self) -> tuple[list[Entry], dict[str, str]]:
        return [demo_entry(name) for name in DEMO_WEEKS], {}

    def week(self, name: str) -> Entry:
        if name == LATEST:
            return max(self.weeks(), key=lambda week: week.end)
        if name not in DEMO_WEEKS:
            raise self._no_week(name)
        return demo_entry(name)

    def load(self, week: Entry) -> TrafficMatrix:
        return generate(week.name).matrix

    def flows_of(self, week: Entry) -> list[str]:
        return self.load(week).flows

    def network(self, week: Entry | None = None) -> Network:
        """That of the week, or else of the first weeks."""
        return demo_network(DEMO_WEEKS[(week or self.weeks()[0]).name].network)

    def check_exists(self) -> None:
        pass

    def store_network(self, network: Network | None) -> None:
        raise TmdashError("The demo is generated, not stored, so its network cannot be changed.")

    def check_removable(self, week: str | None = None) -> None:
        raise TmdashError("The demo is generated, not stored, so it cannot be removed.")
