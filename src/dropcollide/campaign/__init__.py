"""Campaign files: from the text that people write to a list of cases."""

from dropcollide.campaign.load import default_file, load_campaign
from dropcollide.campaign.model import Campaign

__all__ = ["Campaign", "default_file", "load_campaign"]
