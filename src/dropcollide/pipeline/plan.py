"""What a campaign has left to do, found from its stores."""

from dropcollide.campaign import Campaign
from dropcollide.case import Case
from dropcollide.pipeline.tables import Fingerprint
from dropcollide.storage.runs import inspect


class Plan:
    def __init__(self, campaign: Campaign, retry_failed: bool = False) -> None:
        self.campaign = campaign
        self.states: dict[Case, str] = {}
        fingerprint, inexact = Fingerprint(campaign), set()
        for case in (*campaign.cases(), *campaign.supplementary_cases()):
            run = inspect(campaign.results, case, thorough=True)
            fingerprint.add(run)
            fault = "superseded" if run.superseded else "damaged"
            self.states[case] = fault if run.state == "pending" and run.reason else run.state
            inexact.update([case] * run.misses_tolerance)
        self.inexact = len(inexact)
        self.retried = self.cases("failed") if retry_failed else []
        self.pending = self.cases("pending", "damaged", "superseded") + self.retried
        self.stale = bool(self.pending) or not fingerprint.matches(campaign.folder)

    def cases(self, *states: str) -> list[Case]:
        return [case for case, found in self.states.items() if found in states]

    def __str__(self) -> str:
        parts = [f"{len(self.pending)} to solve"]
        if damaged := self.cases("damaged"):
            parts[0] += f" ({len(damaged)} with a damaged store)"
        if superseded := self.cases("superseded"):
            parts[0] += f" ({len(superseded)} whose result this release corrects)"
        parts.append(f"{len(self.cases('done'))} done")
        if self.inexact:
            parts[-1] += f" ({self.inexact} outside the tolerance)"
        if failed := len(self.cases("failed")):
            parts.append(f"{failed} {'tried again' if self.retried else 'failed earlier'}")
        return f"Campaign {self.campaign.name}: {', '.join(parts)}"
