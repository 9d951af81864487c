"""Holds the references to the code. Run with UPDATE_DOCS=1 to rewrite the tables that are made from it."""

import os
import re
from itertools import groupby

import click

from offerscrape import settings
from offerscrape.cli import main
from offerscrape.config.storefronts import Storefront, read_storefronts
from offerscrape.dataset import open_dataset
from offerscrape.dataset.reading.dictionary import QUERIES, RELATIONS, entries
from offerscrape.dataset.schema import FORMAT_VERSION
from offerscrape.model.codes import MEANINGS
from tests.conftest import ROOT

REFERENCE = ROOT / "docs" / "reference"
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
ALL_DOCS = "\n".join(page.read_text() for page in PAGES)


def doc(name):
    return (REFERENCE / name).read_text()


def assert_ends_with(name, marker, made):
    path = REFERENCE / name
    head = path.read_text().partition(marker)[0] + marker
    if os.environ.get("UPDATE_DOCS"):
        path.write_text(head + made)
    assert path.read_text() == head + made


def test_every_finding_is_explained():
    source = "".join(
        path.read_text() for folder in ("offerscrape", "spiders", "pipelines") for path in (ROOT / folder).rglob("*.py")
    )
    raised = set(re.findall(r'(?:findings\.add\(\s*|code=|Refused\(\s*|return (?="url_))"([a-z]+_[a-z_]+)"', source))
    assert raised <= set(MEANINGS)
    assert [code for code in MEANINGS if f'"{code}"' not in source] == []
    rows = "".join(f"| `{code}` | {meaning} | {mend} |\n" for code, (meaning, mend) in MEANINGS.items())
    assert_ends_with("findings.md", "|---|---|---|\n", rows)


def test_every_command_is_documented():
    def names(group, prefix):
        for name, command in group.commands.items():
            yield from names(command, f"{prefix} {name}") if isinstance(command, click.Group) else [f"{prefix} {name}"]

    assert [name for name in names(main, "offerscrape") if name not in ALL_DOCS] == []


def test_every_setting_and_storefront_key_is_documented():
    ours = {name: value for name, value in vars(settings).items() if name.startswith("OFFERSCRAPE_")}
    assert [name for name, value in ours.items() if f"| `{name}` | `{value}` |" not in ALL_DOCS] == []
    assert [key for key in Storefront.model_fields if f"| `{key}` |" not in doc("crawling.md")] == []


def test_the_example_lists_are_valid(work):
    examples = re.findall(r"```toml\n(\[\[storefront.*?)```", ALL_DOCS, re.DOTALL)
    assert examples
    for example in examples:
        assert len(read_storefronts(work.write("s.toml", example))) == example.count("[[storefront]]")


def test_the_example_commands_have_the_options_shown():
    examples = re.findall(r"(?:^    |\$ |; |`)offerscrape ([a-z][^`;#>\n]*)", ALL_DOCS, re.MULTILINE)
    assert examples
    for example in examples:
        command, words = main, example.split()
        while words and isinstance(command, click.Group):
            command = command.commands[words.pop(0)]
        known = {name for option in command.params for name in option.opts + option.secondary_opts}
        assert {word for word in words if word.startswith("--")} <= known | {"--help"}, example


def test_the_dataset_format_is_the_documented_one():
    assert f"which is now {FORMAT_VERSION}." in doc("dataset.md")
    assert f"## From format {FORMAT_VERSION - 1} to {FORMAT_VERSION}" in doc("upgrading.md")


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(), flags=re.DOTALL | re.MULTILINE)


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.+)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_links_between_pages_lead_somewhere():
    broken = []
    for page in PAGES:
        for link in re.findall(r"\]\((?!http)([^)]+)\)", prose(page)):
            name, _, anchor = link.partition("#")
            target = page.parent / name if name else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {link}")
    assert broken == []


def test_the_index_lists_every_reference_page():
    listed = set(re.findall(r"\]\(([\w-]+\.md)\)", doc("README.md")))
    assert listed | {"README.md"} == {page.name for page in REFERENCE.glob("*.md")}


def test_the_example_page_is_explained_as_shown(work):
    page, shown = re.search(r"```html\n(.*?)```.*?--explain\n(.*?)```", doc("extraction.md"), re.DOTALL).groups()
    assert work.cli("extract", work.write("kettle.html", page), "--explain").stdout.strip() == shown.strip()


COLUMNS_NOTE = """A column is explained where it first occurs. A name that ends in `_…` stands for the five columns
of a quantity: `_value`, `_min`, `_max`, `_unit_code` (UN/CEFACT) and `_unit_text`."""


def columns_of(relation, columns, first_in):
    """A table of the new columns, and the names of those that an earlier table has with the same meaning."""
    quantities = {key[:-1]: text for key, text in RELATIONS[relation.table].items() if key.endswith("_*")}
    rows, repeated = {}, {}
    for _, name, _, meaning in columns:
        prefix = re.sub(r"(value|min|max|unit_code|unit_text)$", "", name)
        first = first_in.setdefault((name, meaning), relation)
        if prefix in quantities:
            rows[f"{prefix}…"] = f"{quantities[prefix]}."
        elif first == relation:
            rows[name] = meaning
        else:
            repeated.setdefault(first, []).append(f"`{name}`")
    made = "".join(
        f"\n- As in [`{first.table}`](#{first.table}-{first.type}): {', '.join(names)}"
        for first, names in repeated.items()
    )
    made += "\n" if repeated else ""
    made += "\n| column | meaning |\n|---|---|\n" if rows else ""
    return made + "".join(f"| `{name}` | {meaning} |\n" for name, meaning in rows.items())


def test_the_dataset_page_is_the_schema(work):
    db = open_dataset(work.db)
    assert {name for name in db.table_names() + db.view_names() if not name.startswith(("_", "sqlite_"))} == set(
        RELATIONS
    )
    for table, words in RELATIONS.items():
        assert {name for name in words if name[-1] not in "_*"} <= set(db[table].columns_dict), table
    made = "".join(f"{query['title']}\n\n```sql\n{query['sql']}\n```\n\n" for query in QUERIES.values())
    made += f"## Views and tables\n\n{COLUMNS_NOTE}\n"
    first_in = {}
    main_first = sorted(entries(db), key=lambda entry: entry.table not in {"offers", "online_offers", "offer_history"})
    for table, (relation, *columns) in groupby(main_first, key=lambda entry: entry.table):
        assert all(entry.description for entry in (relation, *columns)), table
        made += f"\n### `{table}` ({relation.type})\n\n{relation.description}\n"
        made += columns_of(relation, columns, first_in)
    assert_ends_with("dataset.md", "## Ten queries\n\n", made)


def test_the_files_that_the_development_guide_names_exist():
    named = set(re.findall(r"`([\w/]+(?:\.py|/))`", (ROOT / "docs/development.md").read_text())) - {"/de/", "/en/"}
    assert len(named) > 30
    assert [name for name in named if not any((top / name).exists() for top in (ROOT, ROOT / "offerscrape"))] == []
