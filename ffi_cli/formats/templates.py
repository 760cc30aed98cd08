"""The input files of outside programs, from the Jinja files in `templates/`."""

from functools import lru_cache
from typing import TYPE_CHECKING, Any

from ffi_cli.resources import TEMPLATES

if TYPE_CHECKING:
    from jinja2 import Environment


def render(template: str, /, **values: Any) -> str:
    """Fill a template such as `fire/job.config.j2`. A line with only a block tag leaves nothing."""
    return _environment().get_template(template).render(values)


@lru_cache(maxsize=1)
def _environment() -> "Environment":
    from jinja2 import Environment, FileSystemLoader, StrictUndefined

    return Environment(
        loader=FileSystemLoader(TEMPLATES),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
