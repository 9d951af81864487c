import random

import pytest
from selectolax.lexbor import LexborHTMLParser

from offerscrape.markup import read_document
from offerscrape.markup.html_source import trimming
from offerscrape.model import ReadingOptions
from tests.pages import URL, offer, prices, product, read

LONG = "x" * trimming.LONG_BODY


@pytest.fixture(autouse=True)
def _read_what_ends_early(monkeypatch):
    """These fragments stop anywhere, and trimming must hold for them too: such an end may follow `</html>`."""
    monkeypatch.setattr("offerscrape.markup.document.ends_early", lambda _: False)


def document_of(html):
    return read_document(html.encode(), URL)


def test_long_scripts_and_styles_are_empty_in_the_tree_and_whole_in_the_source():
    html = f"<p>é</p><SCRIPT id=a>if (a<b) {LONG}</SCRIPT ><style media='a>b'>{LONG}</style><script>short</script>"
    document = document_of(html)
    assert document.tree.body.inner_html == (
        '<p>é</p><script id="a"></script><style media="a&gt;b"></style><script>short</script>'
    )
    assert document.source == html.encode()
    assert [script.tag for script in document.scripts] == [b"<SCRIPT id=a>", b"<script>"]
    assert all(document.source[script.start : script.end] == script.body for script in document.scripts)
    document.close()
    assert (document.source, document.scripts) == (b"", [])


@pytest.mark.parametrize(
    ("html", "bodies"),
    [
        ("<script src=a></script><script>b</script>", ["b"]),
        ("<!-- <script>a</script> --><script>b</script>", ["b"]),
        ("<!--><script>a</script><!-- <b> --!><script>b</script>", ["a", "b"]),
        ("<textarea><script>a</script></textarea><style>/*<script>*/</style><script>b</script>", ["b"]),
        ("<script>'<script>'</script><script>'</scripts>'</script>", ["'<script>'", "'</scripts>'"]),
        ("<script><!--<script>a</script>b--></script>", ["<!--<script>a</script>b-->"]),
        ("<script><!--a</script><script><!--><script></script>", ["<!--a", "<!--><script>"]),
        ("<template><script>a</script></template><script>unclosed", ["a", "unclosed"]),
    ],
)
def test_scripts_end_where_a_browser_ends_them(html, bodies):
    assert [script.body.decode() for script in document_of(html).scripts] == bodies


@pytest.mark.parametrize("around", ["<p title='<script>'>{}", "<svg><script/></svg>{}", "<title><script></title>{}"])
def test_what_only_looks_like_a_script_costs_no_markup(around):
    marked = f'<p itemscope itemtype="https://schema.org/Offer"><b itemprop="price">5.00</b>{LONG}</p>'
    assert prices(read(around.format(marked), "<script>a</script>")) == ["5.00"]


def test_a_long_script_that_is_markup_keeps_its_body():
    assert prices(read(product(offers=offer("5.00"), description=LONG))) == ["5.00"]
    document = document_of(f"<p itemscope><script itemProp=name>{LONG}</script></p>")
    assert document.graph.nodes[0].text("name") == LONG


def test_a_selector_reads_a_short_script():
    options = ReadingOptions(currency="EUR", selectors={"price": "script#price"})
    assert prices(read(f"<script>{LONG}</script><script id=price>7.50</script>", options=options)) == ["7.50"]


PIECES = [
    *"<script>|</script>|<style>|</style>|<script>a<b</script>|<style>a{}</style>|<script>a</script>".split("|") * 3,
    *"<SCRIPT a='>'>|<script/>|<script |<script =|</script |</SCRIPT\n>|<style a=b/>|</scripts>|</style".split("|"),
    *"<!--|-->|--!>|<!-->|<!|<?|<![CDATA[|]]>|<p a=\"|<p a='|\"|'|>|<|</|-|=| |\0|\r|&lt|text".split("|"),
    *(
        f"<{slash}{name}>"
        for slash in ("", "/")
        for name in """svg math foreignObject desc mi template textarea title noscript iframe xmp select table tr td b a
        p pre head body""".split()
    ),
    "<svg/>",
    "<frameset>",
    "<plaintext>",
]


def outline(node):
    """The tree, but for what is directly in a script or a style."""
    if not node.is_element_node:
        return node.html
    children = [
        child for child in node.iter(include_text=True) if node.tag not in {"script", "style"} or not child.is_text_node
    ]
    return node.tag, node.attributes, [outline(child) for child in children]


def test_cutting_leaves_the_rest_of_any_tree_as_it_was(monkeypatch):
    monkeypatch.setattr(trimming, "LONG_BODY", 1)
    chance, cut = random.Random(1), 0
    for _ in range(5000):
        html = "".join(chance.choices(PIECES, k=chance.randint(2, 16)))
        tree = document_of(html).tree
        assert outline(tree.root) == outline(LexborHTMLParser(html).root), html
        assert trimming.CUT_MARK not in tree.html, html
        cut += tree.raw_html != html.encode()
    assert cut > 1000
