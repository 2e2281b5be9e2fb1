"""Campaign files: from the text that people write to a list of cases."""

from dropcollide.campaign.load import campaign_from, default_file, load_campaign
from dropcollide.campaign.model import Campaign

__all__ = ["Campaign", "campaign_from", "default_file", "load_campaign"]
