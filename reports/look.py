"""The templates and the logo, built in or the user's own."""

from base64 import b64encode
from importlib.resources import files
from pathlib import Path

from jinja2 import (
    BaseLoader,
    ChoiceLoader,
    Environment,
    FileSystemLoader,
    PrefixLoader,
    StrictUndefined,
    TemplateSyntaxError,
)
from jinja2.sandbox import SandboxedEnvironment

from fuzzyemo.errors import InputError, listing
from fuzzyemo.options.presentation import ReportOptions

_BUILT_IN = FileSystemLoader(str(files("fuzzyemo.templates")))
_SUFFIXES = (".html", ".css", ".js")


def check_report_options(look: ReportOptions) -> None:
    """Raise `InputError` for a logo or a template folder that a report could not use."""
    if look.logo is not None:
        logo_uri(look.logo)
    if look.templates is not None:
        _check_templates(look.templates)


def environment(folder: Path | None) -> Environment:
    """Return the templates. They are sandboxed, since a results.json may name the folder."""
    loaders: list[BaseLoader] = [PrefixLoader({"builtin": _BUILT_IN}), _BUILT_IN]
    return SandboxedEnvironment(
        loader=ChoiceLoader([FileSystemLoader(folder), *loaders] if folder else loaders),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )


def data_uri(content: bytes, media_type: str = "image/svg+xml") -> str:
    return f"data:{media_type};base64,{b64encode(content).decode()}"


def logo_uri(path: Path) -> str:
    """Return the logo as a data URI. As an image, an SVG runs no script and fetches nothing."""
    if not path.is_file():
        raise InputError(f"The logo {path} is not a file. Give a PNG, JPEG or SVG as report.logo.")
    try:
        return data_uri(path.read_bytes(), _media_type(path))
    except (OSError, SyntaxError, ValueError) as error:
        raise InputError(
            f"The logo {path} cannot be read ({error}). Give a PNG, JPEG or SVG as report.logo."
        ) from None


def _media_type(path: Path) -> str:
    if path.suffix.lower() == ".svg":
        from defusedxml.ElementTree import parse

        if parse(path).getroot().tag != "{http://www.w3.org/2000/svg}svg":
            raise ValueError("its root is no <svg> element in the SVG namespace")
        return "image/svg+xml"
    from PIL import Image

    with Image.open(path, formats=["PNG", "JPEG"]) as image:
        image.load()
        return "image/png" if image.format == "PNG" else "image/jpeg"


def _check_templates(folder: Path) -> None:
    if not folder.is_dir():
        raise InputError(f"report.templates names {folder}, which is not a folder.")
    known = [name for name in _BUILT_IN.list_templates() if name.endswith(_SUFFIXES)]
    own = [name for name in known if (folder / name).is_file()]
    if not own:
        raise InputError(
            f"{folder} holds no file that is named like a built-in template, so it would change "
            f"nothing. The names are {listing(known, limit=40)}."
        )
    for name in own:
        try:
            environment(folder).parse((folder / name).read_text(encoding="utf-8"))
        except TemplateSyntaxError as error:
            raise InputError(f"{folder / name}, line {error.lineno}: {error.message}") from None
        except (OSError, UnicodeDecodeError) as error:
            raise InputError(f"{folder / name} cannot be read as UTF-8 text: {error}") from None
