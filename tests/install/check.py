"""Install from a wheel, from an sdist and from a git URL, and run the main job in an empty folder.

Each compiles the extension modules, so this takes minutes: `make install-check`.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[2]


def run(*command, cwd=None):
    done = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{' '.join(map(str, command))} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def main():
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        run(sys.executable, "-m", "build", "--outdir", scratch / "dist", ROOT)
        sources = {
            "wheel": next(scratch.glob("dist/*.whl")),
            "sdist": next(scratch.glob("dist/*.tar.gz")),
            "git": f"git+{ROOT.as_uri()}",
        }
        for kind, source in sources.items():
            programs, empty = scratch / kind / "bin", scratch / f"{kind}-empty"
            empty.mkdir()
            run(sys.executable, "-m", "venv", scratch / kind)
            run(programs / "python", "-m", "pip", "install", source)
            command = programs / "ffi", "reduce", "doublebox.yaml", "--level", "0"
            first = run(*command, cwd=empty).splitlines()[0]
            if "17 MCs" not in first or "\\end{" not in run(
                *command, "--format", "latex", cwd=empty
            ):
                sys.exit(f"{kind}: unexpected table: {first}")
            (empty / "sample.txt").write_text("s=-1\n")
            words = "compile", "bubble", "--points", "sample.txt", "-o", "made"
            run(programs / "ffi", *words, cwd=empty)
            run("make", "-C", empty / "made")
            run(empty / "made" / "example")
            print(f"{kind}: {first}")


if __name__ == "__main__":
    main()
