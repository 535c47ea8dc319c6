"""Follow a tutorial as its reader would. The tests check what it shows, and `make pictures` draws from it.

A `toml` block is saved under the name in its first line. The commands of an `sh` block are run. A `text`
block shows some of what the `sh` block before it printed.
"""

import contextlib
import re
import shlex
from pathlib import Path

from tests.cli import printed_by

DOCS = Path(__file__).parents[1] / "docs"
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```\n", re.MULTILINE | re.DOTALL)


def follow(page: Path, folder: Path) -> list[tuple[str, str]]:
    """Returns each output that the page shows, with the one that was printed."""
    outputs, printed = [], ""
    with contextlib.chdir(folder):
        for language, text in BLOCK.findall(page.read_text(encoding="utf-8")):
            if language == "toml":
                Path(text.splitlines()[0].removeprefix("# ")).write_text(text)
            elif language == "sh":
                lines = text.replace("\\\n", " ").splitlines()
                printed = "".join(printed_by(*shlex.split(line, comments=True)[1:]) for line in lines)
            else:
                outputs.append((text, printed))
    return outputs
