"""What a campaign has left to do, found from its stores."""

from dropcollide.campaign import Campaign
from dropcollide.case import Case
from dropcollide.pipeline.tables import Fingerprint
from dropcollide.storage.runs import inspect


class Plan:
    def __init__(self, campaign: Campaign, retry_failed: bool = False) -> None:
        self.campaign = campaign
        self.states: dict[Case, str] = {}
        fingerprint = Fingerprint(campaign)
        for case in (*campaign.cases(), *campaign.supplementary_cases()):
            run = inspect(campaign.results, case, thorough=True)
            fingerprint.add(run)
            self.states[case] = "damaged" if run.state == "pending" and run.reason else run.state
        self.retried = self.cases("failed") if retry_failed else []
        self.pending = self.cases("pending") + self.cases("damaged") + self.retried
        self.stale = bool(self.pending) or not fingerprint.matches(campaign.folder)

    def cases(self, state: str) -> list[Case]:
        return [case for case, found in self.states.items() if found == state]

    def __str__(self) -> str:
        parts = [f"{len(self.pending)} to solve"]
        if damaged := self.cases("damaged"):
            parts[0] += f" ({len(damaged)} with a damaged store)"
        parts.append(f"{len(self.cases('done'))} done")
        if failed := len(self.cases("failed")):
            parts.append(f"{failed} {'tried again' if self.retried else 'failed earlier'}")
        return f"Campaign {self.campaign.name}: {', '.join(parts)}"
