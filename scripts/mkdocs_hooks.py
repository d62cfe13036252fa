"""Puts README.md and CONTRIBUTING.md, which lie outside docs/, into the manual's site."""

import re
from pathlib import Path

from mkdocs.structure.files import File

ROOT = Path(__file__).parents[1]
PAGES = {"index.md": "README.md", "contributing.md": "CONTRIBUTING.md"}


def on_files(files, config):
    for page, source in PAGES.items():
        text = re.sub(r'(\]\(|src=")docs/', r"\1", (ROOT / source).read_text("utf-8"))
        files.append(File.generated(config, page, content=_relinked(text)))
    return files


def on_page_markdown(markdown, **others):
    return _relinked(markdown)


def _relinked(text):
    return re.sub(r"\]\((\.\./)?CONTRIBUTING\.md", "](contributing.md", text)
