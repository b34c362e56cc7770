#!/usr/bin/python3
"""Builds the manual into a site, with MkDocs and Doxygen, and checks its links: build.py FOLDER."""
import json
import re
import shutil
import subprocess
import sys
import tempfile
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit

ROOT = Path(__file__).resolve().parents[2]
LINK = re.compile(r"\[([^]]*)\]\((?!https?:)([^)#]+)")
# For each language: its folder in the site, its sources, and Doxygen's settings for it.
REFERENCES = {
    "C++": ("cpp", "framework/include/covey", "EXCLUDE_SYMBOLS = covey::Schema"),
    "C": ("c", "drivers/bindings/c/covey.h", "OPTIMIZE_OUTPUT_FOR_C = YES"),
    "Fortran": ("fortran", "drivers/bindings/fortran",
                "OPTIMIZE_FOR_FORTRAN = YES\nFILE_PATTERNS = *.F90 *.f90\n"
                "HIDE_UNDOC_MEMBERS = YES"),
    "Python": ("python", "drivers/bindings/python/covey",
               "OPTIMIZE_OUTPUT_JAVA = YES\nFILE_PATTERNS = *.py *.pyi\n"
               "EXTENSION_MAPPING = pyi=Python\nHIDE_UNDOC_MEMBERS = YES"),
}


def copy_pages(stage: Path) -> None:
    """The pages and the files that they link to. A folder becomes a page that lists its files."""
    for page in [*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]:
        text = page.read_text()
        for _, target in LINK.findall(re.sub(r"(?s)```.*?```|`[^`]*`", "", text)):
            source = (page.parent / target).resolve()
            copy = stage / source.relative_to(ROOT)
            if source.is_dir():
                shutil.copytree(source, copy, dirs_exist_ok=True)
                names = sorted(path.name for path in source.iterdir() if path.is_file())
                (copy / "index.md").write_text(
                    f"# {source.relative_to(ROOT)}\n\n" + "".join(f"- [{n}]({n})\n" for n in names))
                text = text.replace(f"]({target})", f"]({target.rstrip('/')}/index.md)")
            elif source.suffix != ".md" and source.exists():
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(source, copy)
        (stage / page.relative_to(ROOT)).parent.mkdir(parents=True, exist_ok=True)
        (stage / page.relative_to(ROOT)).write_text(text)


def write_reference(language: str, site: Path) -> None:
    folder, sources, own = REFERENCES[language]
    (site / "reference").mkdir(exist_ok=True)
    settings = f"""PROJECT_NAME = "Covey for {language}"
        INPUT = {sources}
        HTML_OUTPUT = {site / "reference" / folder}
        GENERATE_LATEX = NO
        GENERATE_TREEVIEW = YES
        EXTRACT_ALL = {"NO" if "HIDE_UNDOC" in own else "YES"}
        JAVADOC_AUTOBRIEF = YES
        HAVE_DOT = NO
        QUIET = YES
        WARN_IF_UNDOCUMENTED = NO
        {own}"""
    subprocess.run(["doxygen", "-"], input=settings, text=True, cwd=ROOT, check=True)


def navigation() -> list[dict[str, object]]:
    """In the order of the README's table, which must name every page."""
    table = (ROOT / "README.md").read_text().split("## Manual")[1]
    pages = {target: title[0].upper() + title[1:] for title, target in LINK.findall(table)}
    for page in ROOT.glob("docs/*.md"):
        if f"docs/{page.name}" not in pages:
            sys.exit(f"docs/{page.name} is not in the README's table")
    reference = [{language: f"reference/{folder}/index.html"}
                 for language, (folder, _, _) in REFERENCES.items()]
    return [{"Covey": "README.md"}, *({title: target} for target, title in pages.items()),
            {"API reference": reference}]


class Anchors(HTMLParser):
    """The ids and the links of a page."""

    def __init__(self, page: Path) -> None:
        super().__init__()
        self.ids: set[str] = set()
        self.links: set[str] = set()
        self.feed(page.read_text())

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        for name, value in attrs:
            if value and name == "id":
                self.ids.add(value)
            elif value and (tag, name) in (("a", "href"), ("img", "src")):
                self.links.add(value)


def broken_links(site: Path) -> list[str]:
    pages = {page: Anchors(page) for page in [site / "index.html", *site.glob("docs/*.html")]}
    broken = []
    for page, anchors in pages.items():
        for link in sorted(anchors.links):
            parts = urlsplit(link)
            target = (page.parent / unquote(parts.path)).resolve() if parts.path else page
            lost = parts.fragment and target in pages and parts.fragment not in pages[target].ids
            if not parts.scheme and (lost or not target.exists()):
                broken.append(f"{page.relative_to(site)}: {link} leads nowhere")
    return broken


def main() -> None:
    site = Path(sys.argv[1]).resolve()
    with tempfile.TemporaryDirectory() as folder:
        stage = Path(folder) / "pages"
        copy_pages(stage)
        for language in REFERENCES:
            write_reference(language, stage)
        settings = Path(folder) / "mkdocs.yml"
        settings.write_text(json.dumps({
            "site_name": "Covey", "docs_dir": str(stage), "site_dir": str(site),
            "nav": navigation(), "use_directory_urls": False,
            "theme": {"name": "readthedocs", "highlightjs": False}}))
        subprocess.run(["mkdocs", "build", "--quiet", "--config-file", settings], check=True)
    if broken := broken_links(site):
        sys.exit("\n".join(broken))
    print(f"The manual is in {site}; search needs a server: python3 -m http.server -d {site}")


if __name__ == "__main__":
    main()
