import json

import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st

from offerscrape.markup.json_source.literals import StepBudget, parse_literal, read_literal, unescaped
from offerscrape.model.limits import JSON_DEPTH

READABLE = {
    "JSON": (
        '{"a": [1.50, 12345678901234567890.10, true, null]}',
        {"a": ["1.50", "12345678901234567890.10", True, None]},
    ),
    "bare keys and a last comma": ("{a: 24.990, $b: 'x', 3: [1,],}", {"a": "24.990", "$b": "x", "3": ["1"]}),
    "minified constants": (
        "{a:true,b:null,c:!1,d:!0,e:void 0}",
        {"a": True, "b": None, "c": False, "d": True, "e": None},
    ),
    "numbers": ("[.5,5.,0x1F,1_000,1e-2,-0.10,]", ["0.5", "5", "31", "1000", "1e-2", "-0.10"]),
    "comments": ("{/* } */ a: 1, // ]\n b: 2 /* , */}", {"a": "1", "b": "2"}),
    "variables": ("{sku: product.sku, price: p, name: 'x'}", {"sku": None, "price": None, "name": "x"}),
    "sums": ("{a: 10 * n, b: 'x' + y, c: [1].length, d: x > 1 ? 2 : 3}", dict.fromkeys("abcd")),
    "code": ("{a: function () { return '}' }, b: /[}'\"]/g, c: f(1, 2), d: 4}", dict.fromkeys("abc") | {"d": "4"}),
    "members without a key": ("{...a, b, [c]: 1, d() {}, e: 5}", {"e": "5"}),
    "templates": ("{a: `x`, b: `${y}`}", {"a": "x", "b": None}),
    "escapes": (r"'\x41\'\u00e9\ud83d\ude00\u{1F600}\d\\\"'", "A'é😀😀d\\\""),
    "a null character": ("{a: 'x\0y'}", {"a": "x\0y"}),
}


@pytest.mark.parametrize("name", READABLE)
def test_reads_a_literal_and_says_where_it_ends(name):
    text, value = READABLE[name]
    source = f"é = {text}; next()".encode()
    literal = read_literal(source, 4)
    assert literal.value == value
    assert source[literal.end :] == b"; next()"


@pytest.mark.parametrize(
    "text", ["", "12", "x", "{a: 1", '{"a": "b', "{a: /* b", "{a: 'b\\", "[1}", "{a: b)}", "`${a}`"]
)
def test_what_is_no_closed_literal_is_not_read(text):
    assert parse_literal(text) is None


def test_a_known_variable_gives_its_value():
    assert read_literal(b"{price: a, sku: b}", 0, {"a": "5.00"}).value == {"price": "5.00", "sku": None}


@pytest.mark.parametrize(("opening", "closing"), [("[", "]"), ('{"a\\"]":', "}"), ("{a:", "}")])
def test_depth_is_limited(opening, closing):
    def nested(depth):
        return parse_literal(opening * depth + "1" + closing * depth)

    assert nested(JSON_DEPTH) is not None
    assert nested(JSON_DEPTH + 1) is None
    assert nested(100_000) is None


@pytest.mark.parametrize("size", [*range(4080, 4100), 600_000])
def test_a_long_literal_is_read_whole(size):
    value = ["x" * size, "é€", True, "\n"]
    assert read_literal(json.dumps(value, ensure_ascii=False).encode() + b" " * 9000).value == value


NUMBERS = st.from_regex(r"-?(0|[1-9][0-9]{0,20})(\.[0-9]{1,4})?", fullmatch=True)
GAPS = st.sampled_from(["", "", " ", "\n", "/* ' } */", "// ]\n"])
LEAVES = st.one_of(
    NUMBERS.map(lambda number: (number, number)),
    st.text(max_size=8).map(lambda text: (json.dumps(text), text)),
    st.text("ab\"{]/é\\'", max_size=8).map(lambda t: ("'" + t.replace("\\", "\\\\").replace("'", "\\'") + "'", t)),
    st.sampled_from([("true", True), ("!1", False), ("null", None), ("a.b", None), ("f(1,[2])", None), ("1+2", None)]),
)


def containers(members):
    def as_array(items, gap):
        return "[" + f",{gap}".join(text for text, _ in items) + gap + "]", [value for _, value in items]

    def as_object(items, gap):
        text = "".join(f"{key}:{gap}{text},{gap}" for key, (text, _) in items.items())
        return "{" + text + "}", {key: value for key, (_, value) in items.items()}

    keys = st.sampled_from(["a", "price", "true", "nullable", "NaN", "$x", "_1", "é", "e1"])
    return st.builds(as_array, st.lists(members), GAPS) | st.builds(as_object, st.dictionaries(keys, members), GAPS)


@seed(1)
@settings(max_examples=200, deadline=None)
@given(containers(st.recursive(LEAVES, containers, max_leaves=10)), st.data())
def test_any_literal_is_read_exactly_and_no_part_of_it_is(written, data):
    text, value = written
    assert parse_literal(text) == value
    assert parse_literal(text[: data.draw(st.integers(0, len(text) - 1))]) is None


@seed(1)
@given(st.text('ab\\"\n\0é😀'))
def test_unescaping_undoes_escaping(text):
    assert unescaped(json.dumps(text)[1:-1]) == text


@pytest.mark.parametrize("costly", [b"[%s]" % (b"a," * 60), b"[f%s]" % (b"()" * 30)], ids=["members", "brackets"])
def test_readings_of_javascript_share_one_effort(costly: bytes) -> None:
    steps = StepBudget(100)
    assert read_literal(costly, steps=steps) is not None
    assert read_literal(costly, steps=steps) is None
    assert read_literal(b'{"json": "takes none"}', steps=steps) is not None
