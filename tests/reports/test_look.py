import pytest
from PIL import Image

from fuzzyemo.errors import InputError
from fuzzyemo.options.presentation import ReportOptions
from fuzzyemo.reports import check_report_options, render_overview
from tests.reports.reading import parse, text


@pytest.mark.parametrize(
    ("name", "media_type"), [("a.png", "png"), ("a.jpg", "jpeg"), ("a.svg", "svg+xml")]
)
def test_a_logo_is_embedded(tmp_path, results, name, media_type):
    if media_type == "svg+xml":
        (tmp_path / name).write_text('<svg xmlns="http://www.w3.org/2000/svg"/>')
    else:
        Image.new("RGB", (4, 4)).save(tmp_path / name)
    look = ReportOptions(logo=tmp_path / name)
    check_report_options(look)
    logo = parse(render_overview([("run", results)], look)).find(".//header/img")
    assert logo.get("src").startswith(f"data:image/{media_type};base64,")


@pytest.mark.parametrize(
    ("name", "content"), [("a.png", None), ("a.png", ""), ("a.svg", "<svg"), ("a.svg", "<html/>")]
)
def test_a_bad_logo_is_refused(tmp_path, name, content):
    if content is not None:
        (tmp_path / name).write_text(content)
    with pytest.raises(InputError, match=f"{name}.*PNG, JPEG or SVG"):
        check_report_options(ReportOptions(logo=tmp_path / name))


def test_a_bad_template_folder_is_refused(tmp_path):
    with pytest.raises(InputError, match="not a folder"):
        check_report_options(ReportOptions(templates=tmp_path / "absent"))
    with pytest.raises(InputError, match=r"change nothing.*custom\.css"):
        check_report_options(ReportOptions(templates=tmp_path))
    (tmp_path / "report.html").write_text("\n{% if %}")
    with pytest.raises(InputError, match=r"report\.html, line 2"):
        check_report_options(ReportOptions(templates=tmp_path))


def test_own_templates_replace_and_extend_the_built_in_ones(tmp_path, results):
    (tmp_path / "custom.css").write_text("h1 { color: teal }")
    (tmp_path / "overview.html").write_text(
        '{% extends "builtin/overview.html" %}{% block main %}{{ super() }}Signed{% endblock %}'
    )
    look = ReportOptions(templates=tmp_path)
    page = parse(render_overview([("run", results)], look))
    assert "color: teal" in text(page.find(".//style"))
    assert text(page.find(".//main")).endswith("Signed")
    assert "Leakage audit" in text(page.find(".//main"))


@pytest.mark.parametrize("source", ["{{ no_such_name }}", "{{ draw.__name__ }}"])
def test_a_failing_template_names_its_folder(tmp_path, results, source):
    (tmp_path / "overview.html").write_text(source)
    with pytest.raises(InputError, match="A template in"):
        render_overview([("run", results)], ReportOptions(templates=tmp_path))
