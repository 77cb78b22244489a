import re
from pathlib import Path

ROOT = Path(__file__).parent.parent


def first_block(language):
    text = (ROOT / "README.md").read_text(encoding="utf-8")
    return re.search(rf"```{language}\n(.*?)```", text, re.DOTALL)[1]
