"""Which campaign a Snakemake command, a Snakefile or a module asks for."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from dropcollide.campaign import Campaign, campaign_from, load_campaign
from dropcollide.campaign.fields import flag
from dropcollide.errors import InputError

# Snakemake parses a `--configfile` itself first, and only UTF-8; `dropcollide run` goes round it.
FILE_VARIABLE = "DROPCOLLIDE_CAMPAIGN"
OPTIONS_VARIABLE = "DROPCOLLIDE_OPTIONS"  # the flags of `dropcollide run`, as JSON
EXECUTOR = "dropcollide"
SECTION = "dropcollide"  # of a config that also has keys for the user's own rules


class Options(NamedTuple):
    """What a command may ask for, beside the campaign."""

    retry_failed: bool = False
    solve_older: bool = False


def chosen_campaign(workflow: Any, config: Mapping[str, Any]) -> tuple[Campaign, Path | None]:
    """From `config` if a Snakefile has filled it, or else from a file, which is returned too."""
    if isinstance(section := config.get(SECTION), str | Path):
        return load_campaign(Path(section)), Path(section)
    if section is not None:
        return campaign_from(section, f"config[{SECTION!r}]"), None
    if config and config != workflow.config_settings.overwrite_config:
        return campaign_from(_without_options(config), f"config (or its section {SECTION!r})"), None
    files = list(workflow.config_settings.configfiles)
    if os.environ.get(FILE_VARIABLE):
        files.append(os.environ[FILE_VARIABLE])
    if len(files) > 1:
        raise InputError("give one campaign file: it stands alone, and none are merged")
    file = Path(files[0] if files else "config/config.yaml")
    campaign = load_campaign(file, _without_options(workflow.config_settings.config or {}))
    if workers := _flags().get("workers"):
        cluster = campaign.cluster.model_copy(update={"workers": workers})
        if getattr(cluster, "cores", 1) > workers:
            raise InputError(f"--workers {workers} is less than the cores of one job")
        campaign = campaign.model_copy(update={"cluster": cluster})
    return campaign, file


def chosen_options(workflow: Any, config: Mapping[str, Any]) -> Options:
    keys = {**_flags(), **config, **(workflow.config_settings.config or {})}
    return Options(*(flag(key, keys.get(key, False)) for key in Options._fields))


def _flags() -> dict[str, Any]:
    return json.loads(os.environ.get(OPTIONS_VARIABLE, "{}"))


def _without_options(keys: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in keys.items() if key not in Options._fields}
