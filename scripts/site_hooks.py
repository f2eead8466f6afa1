"""Lets the same Markdown work in a checkout and on the site that MkDocs builds."""

import posixpath
import re
from pathlib import Path

import griffe
from mkdocs.exceptions import PluginError
from mkdocs.structure.files import File

ROOT = Path(__file__).parents[1]
_LINK = re.compile(r"(?<=\]\()[^):#]+(?=[)#])")
_SEVERAL_NAMES = re.compile(r"^    \w+(, \w+)+:", re.M)


def _on_site(path):
    """Where a file of the checkout goes. As text, a browser shows a file and does not save it."""
    if path.startswith("docs/") or path.endswith(".md"):
        return "index.md" if path == "README.md" else path.removeprefix("docs/")
    return f"files/{path}.txt"


def on_files(files, config):
    """Add the README and all that the pages link to outside docs/, and point the links there."""

    def add(path):
        if not files.get_file_from_path(_on_site(path)) and (ROOT / path).is_file():
            files.append(File.generated(config, _on_site(path), content=(ROOT / path).read_bytes()))
            if path.endswith(".md"):
                relink(path)

    def relink(page):
        def moved(link):
            target = posixpath.normpath(posixpath.join(posixpath.dirname(page), link[0]))
            add(target)
            return posixpath.relpath(_on_site(target), posixpath.dirname(_on_site(page)) or ".")

        file = files.get_file_from_path(_on_site(page))
        file.content_string = _LINK.sub(moved, file.content_string)

    for file in list(files.documentation_pages()):
        relink(f"docs/{file.src_uri}")
    add("README.md")


def on_page_content(html, page, **_):
    """A docstring names a page by its path, which `help()` shows well. Here that becomes a link."""
    if page.file.src_uri.startswith("api/"):
        return re.sub(r"docs/(\w+)\.md", r'<a href="../\1.html">\g<0></a>', html)
    return html


def on_post_page(html, page, **_):
    """The manual is read offline too, and tells no other host who reads it."""
    if outside := re.search(r'<(?!a )\w+ [^>]*(?:src|href)="(?:https?:)?//[^"]*', html):
        raise PluginError(f"{page.file.src_uri} would load from another host: {outside[0]}")


class OurDocstrings(griffe.Extension):
    """Griffe wants a doctest under `Examples`, and takes a second name for a type."""

    def on_instance(self, *, obj, **_):
        if obj.docstring:
            text = obj.docstring.value.replace("\nExample:\n", "\nExamples:\n")
            obj.docstring.value = _SEVERAL_NAMES.sub(lambda m: m[0].replace(", ", ",\xa0"), text)
