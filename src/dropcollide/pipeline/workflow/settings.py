"""Which campaign a Snakemake command, a Snakefile or a module asks for."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from dropcollide.campaign import Campaign, campaign_from, load_campaign
from dropcollide.errors import InputError

# Snakemake parses a `--configfile` itself first, and only UTF-8; `dropcollide run` goes round it.
FILE_VARIABLE = "DROPCOLLIDE_CAMPAIGN"
RETRY_VARIABLE = "DROPCOLLIDE_RETRY_FAILED"
SECTION = "dropcollide"  # of a config that also has keys for the user's own rules
RETRY_KEY = "retry_failed"


def chosen_campaign(workflow: Any, config: Mapping[str, Any]) -> Campaign:
    """From `config` if a Snakefile has filled it, and otherwise from the command line's file."""
    if isinstance(section := config.get(SECTION), str | Path):
        return load_campaign(Path(section))
    if section is not None:
        return campaign_from(section, f"config[{SECTION!r}]")
    if config and config != workflow.config_settings.overwrite_config:
        return campaign_from(_without_retry(config), f"config (or its section {SECTION!r})")
    files = [*workflow.config_settings.configfiles, *filter(None, [os.environ.get(FILE_VARIABLE)])]
    if len(files) > 1:
        raise InputError("give one campaign file: it stands alone, and none are merged")
    overrides = _without_retry(workflow.config_settings.config or {})
    return load_campaign(Path(files[0] if files else "config/config.yaml"), overrides)


def retries_failed(workflow: Any, config: Mapping[str, Any]) -> bool:
    keys = {**config, **(workflow.config_settings.config or {})}
    retry = str(keys.get(RETRY_KEY, os.environ.get(RETRY_VARIABLE, "0"))).lower()
    if retry not in ("0", "1", "false", "true"):
        raise InputError(f"{RETRY_KEY} must be true or false, not {retry!r}")
    return retry in ("1", "true")


def _without_retry(keys: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in keys.items() if key != RETRY_KEY}
