"""Sums in Reduze's own format: a name, then each integral with its coefficient below it."""

import re

from ffi_cli.formats.source import Source

_INTEGRAL = r"[ \t]*([A-Za-z]\w*)((?:[ \t]+-?\d+){5,})[ \t]*"
_MARK = re.compile(rf"(?m)^{_INTEGRAL}$")
_NAME = re.compile(r"\s*name\s*=\s*(\S.*?)\s*")


def is_reduze(text: str) -> bool:
    return bool(re.match(r"(?:\s*#.*\n)*\s*name\s*=", text) and _MARK.search(text))


def as_assignments(file: Source) -> None:
    """Rewrite the sums as `name = (INT(...)*(coefficient) + ...);`, each line in its place."""
    lines, offset, state = [], 0, "outside"
    for line in file.text.split("\n"):
        new, name, integral = line, _NAME.fullmatch(line), _MARK.fullmatch(line)
        if not line.strip() or line.lstrip().startswith("#"):
            new = ""
        elif state == "outside" and name:
            new, state = f"{name[1]} = (0", "named"
        elif state in ("named", "coefficient") and integral:
            call = f"INT({integral[1]},{','.join(integral[2].split())})"
            new, state = ")" * (state == "coefficient") + f"+{call}*(", "integral"
        elif state in ("named", "coefficient") and line.strip() == ";":
            new, state = ")" * (state == "coefficient") + ");", "outside"
        elif state in ("integral", "coefficient") and not integral and not set(line) & set(";="):
            state = "coefficient"
        else:
            expected = {"outside": "name = ...", "named": "an integral"}.get(state, "a coefficient")
            raise file.error(offset, f"Reduze's format needs {expected} here")
        lines.append(new)
        offset += len(line) + 1
    if state != "outside":
        raise file.error(offset - 1, "the last sum does not end with ';'; is the file cut short?")
    file.text = "\n".join(lines)
