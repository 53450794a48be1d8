"""The manual holds together: its links lead somewhere, every page can be found, and it stays short."""

import re
from collections import Counter
from pathlib import Path
from urllib.parse import unquote, urlsplit

from tests.support.paths import CHECKOUT

MAX_WORDS = 24_000
MAX_GUIDE_PAGES = 6
README = (CHECKOUT / "README.md").resolve()
PAGES = [README, *sorted((README.parent / "docs").rglob("*.md"))]

FENCED = re.compile(r"^ *(```+|~~~+).*?^ *\1 *$", re.MULTILINE | re.DOTALL)
CODE_OR_COMMENT = re.compile(r"<!--.*?-->|(`+).+?\1", re.DOTALL)
TARGET = re.compile(r"""\]\(\s*<?([^\s)>]+)|^ *\[[^\]]+\]: +(\S+)|\b(?:src|href)="([^"]+)""", re.MULTILINE)


def name(page: Path) -> str:
    return str(page.relative_to(README.parent))


def prose(page: Path) -> str:
    return FENCED.sub("", page.read_text(encoding="utf-8"))


def links(page: Path) -> list[tuple[str, Path, str]]:
    """Each relative link or picture as it is written, with the file and the anchor that it names."""
    targets = ["".join(groups) for groups in TARGET.findall(CODE_OR_COMMENT.sub("", prose(page)))]
    return [
        (target, (page.parent / unquote(url.path)).resolve() if url.path else page, unquote(url.fragment))
        for target in targets
        if not (url := urlsplit(target)).scheme and not url.netloc
    ]


def anchors(page: Path) -> set[str]:
    """As GitHub makes them from headings. It numbers one that comes again."""
    headings = re.findall(r"^#{1,6} +(.+?) *$", prose(page), re.MULTILINE)
    slugs = Counter(re.sub(r"\]\([^)]*\)|[^\w -]", "", it.lower()).replace(" ", "-") for it in headings)
    return {f"{slug}-{n}" if n else slug for slug, count in slugs.items() for n in range(count)}


def test_links_and_anchors_are_read_as_github_reads_them(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        "# `camd check`, and [a board's](a.md#top) set-up\n## Twice\n## Twice\n"
        "```sh\n# no heading [nor](link.md)\n```\n"
        "`[nor](this.md)` [out](https://example.org/x) ![a\npicture](b.png) [`up`](#twice)\n"
        '<img src="c.png">\n'
    )
    assert anchors(page) == {"camd-check-and-a-boards-set-up", "twice", "twice-1"}
    assert [target for target, _, _ in links(page)] == ["a.md#top", "b.png", "#twice", "c.png"]


def test_every_link_leads_somewhere():
    broken = []
    for page in PAGES:
        for target, path, anchor in links(page):
            if not path.exists():
                broken.append(f"{name(page)}: {target}: no such file")
            elif anchor and path.suffix == ".md" and anchor not in anchors(path):
                broken.append(f"{name(page)}: {target}: no such heading")
    assert not broken, "broken links:\n" + "\n".join(broken)


def test_every_page_can_be_reached_from_the_readme():
    unreached, waiting = set(PAGES) - {README}, [README]
    while waiting:
        linked = {path / "README.md" if path.is_dir() else path for _, path, _ in links(waiting.pop())}
        waiting += linked & unreached
        unreached -= linked
    assert not unreached, "no links lead from README.md to:\n" + "\n".join(sorted(map(name, unreached)))


def test_the_manual_is_short():
    words = Counter({name(page): len(page.read_text(encoding="utf-8").split()) for page in PAGES})  # as wc -w
    total, by_page = words.total(), "\n".join(f"{count:6} {page}" for page, count in words.most_common())
    assert total <= MAX_WORDS, f"{total} words are {total - MAX_WORDS} too many:\n{by_page}"


def test_the_owners_guide_has_few_pages():
    pages = [name(page) for page in PAGES if name(page).startswith("docs/guide/")]
    assert len(pages) <= MAX_GUIDE_PAGES, f"more than {MAX_GUIDE_PAGES} pages:\n" + "\n".join(pages)
