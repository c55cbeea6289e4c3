import pytest
from werkzeug.http import parse_options_header

from losstrace.export.names import attachment, download_name


@pytest.mark.parametrize(
    ("parts", "name"),
    [
        (["=1+1", "<b>x</b>", 'a"b'], "1-1-b-x-b-a-b.csv"),
        (["../../etc", None, "loss"], "etc-loss.csv"),
        (["a\r\nSet-Cookie: b"], "a-Set-Cookie-b.csv"),
        (["Süd 北"], "Süd-北.csv"),
        (["CON"], "losstrace-CON.csv"),
        (["???", "\ud800"], "losstrace.csv"),
        (["北" * 100, "loss"], "北" * 16 + "-loss.csv"),
    ],
)
def test_a_download_name_suits_any_file_system(parts, name):
    assert download_name(*parts, suffix="csv") == name


@pytest.mark.parametrize("name", ["Süd-北.csv", 'a"b;\r\nX: y.csv'])
def test_the_header_is_one_plain_line_that_gives_the_name_back(name):
    header = attachment(name)["Content-Disposition"]
    assert header.isascii()
    assert header.isprintable()
    assert parse_options_header(header) == ("attachment", {"filename": name})
