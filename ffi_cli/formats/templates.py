"""The input files of outside programs, from the Jinja files in `templates/`."""

from functools import lru_cache
from typing import Any

from ffi_cli.resources import TEMPLATES


def render(template: str, /, **values: Any) -> str:
    """Fill a template such as `fire/job.config.j2`. A line with only a block tag leaves nothing."""
    return str(_environment().get_template(template).render(values))


@lru_cache(maxsize=1)
def _environment() -> Any:
    from jinja2 import Environment, FileSystemLoader, StrictUndefined

    return Environment(
        loader=FileSystemLoader(TEMPLATES),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
