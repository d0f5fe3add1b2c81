from html.parser import HTMLParser

import pytest

import jpactoolbox as jp
from tests.script.test_running import PAIR


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.text += data


def test_the_report_is_self_contained_and_keeps_text_as_text(scenario, tmp_path):
    done = scenario("""% </pre><script>alert(1)</script>
        network matrix gains=[1 0.1; 0.2 1] labels=["<iframe>" "a&b"]
        set target=2x noise=0.1W budget=1W
        solve
        plot powers title='"><video>' to=powers.pdf
        expect count=1
        report title="</title><em>Lab"
    """)
    assert done.exit_code == 1
    html = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    page = Page(html)
    assert not {tag for tag, _ in page.tags} & {"script", "iframe", "video", "em", "link", "a"}
    (image,) = (attrs for tag, attrs in page.tags if tag == "img")
    assert image["src"].startswith("data:image/png;base64,")
    for text in (
        "<script>alert(1)</script>",
        "<iframe>",
        "</title><em>Lab",
        "260.9 mW",
        "0 of 1 checks",
    ):
        assert text in page.text
    assert str(tmp_path) not in html


def test_each_result_stands_under_its_own_question_and_a_failure_stands_out(scenario, tmp_path):
    scenario(f"{PAIR}% Question 1.\nsolve\n\n% Question 2.\nbalance\nexpect count=1\nreport")
    page = Page((tmp_path / "out" / "report.html").read_text(encoding="utf-8"))
    order = ["Question 1", "solve", "Result:", "Question 2", "balance", "Evaluation:", "FAILED"]
    assert sorted(order, key=page.text.index) == order
    assert page.tags.count(("p", {"class": "failed"})) == 2


def test_a_report_from_python(problem, tmp_path):
    result = jp.solve(problem)
    figure = jp.plot(result, to=tmp_path / "map.png")
    jp.report("<b>Why", result, figure, to=tmp_path / "r.html", title="Mine")
    page = Page((tmp_path / "r.html").read_text(encoding="utf-8"))
    assert {"table", "img"} <= set(dict(page.tags))
    assert "<b>Why" in page.text
    with pytest.raises(jp.InputError, match="not int"):
        jp.report(3, to=tmp_path / "r.html")
