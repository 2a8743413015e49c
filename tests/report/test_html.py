from dataclasses import replace
from html.parser import HTMLParser
from pathlib import Path

import ucmodels as uc

MARKUP = '<script>alert("x")</script> & <img src=y> $a$ ' + "long " * 9 + "end"


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.sources, self.texts = set(), [], []
        self.feed(Path(path).read_text("utf-8"))
        self.text = " ".join(self.texts)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.sources += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.texts += [data] * bool(data.strip())


def test_one_command_writes_a_page_that_needs_nothing_else_and_keeps_names_as_text(command, small):
    """Prices are 20 but for 50 in hour 3, so peak earns 1,500 of its 1,610, and the demand pays 8,900."""
    units = [small.units[0], small.units[1].replace(name=MARKUP)]
    uc.export(small.replace(name=MARKUP, units=units, currency="<b>"), "case.json")
    assert command("solve", "case.json", "--gap", 0, "--out", "kept.xlsx", "--out", "to/report.html")[0] == 0
    page = Page("to/report.html")
    assert (
        not page.tags & {"script", "link", "b"} and [source[:15] for source in page.sources] == ["data:image/png;"] * 2
    )
    assert page.texts.count(MARKUP) == 4 and f"{MARKUP} 1,500 1,610 -110 110 110" in page.text
    assert "The demand pays 8,900 <b>" in page.text and "Its gap is 0" in page.text
    assert uc.load_result("kept.xlsx").objective == 6610


def test_the_page_explains_a_loose_gap_and_whatever_it_lacks(small, tmp_path):
    result, path = uc.solve(small, gap=0), tmp_path / "report.html"
    for changed, expected in (
        (replace(result, bound=6500.0), ["by no more than 110 $", "a schedule with a gap of 1.66%"]),
        (replace(result, method="robust"), ["There are no prices or accounts", "robust scheduling"]),
        (uc.solve(small, demand=[160], unserved_cost=70), ["fall on no plant: 700 $ (unserved demand)"]),
        (uc.solve(small, demand=[999]), ["There is no schedule: hour 1"]),
    ):
        uc.save_result(changed, path)
        assert all(words in Page(path).text for words in expected)
