from offerscrape.cli.common import print_table


def test_a_piped_table_pads_no_line_to_the_longest(capsys):
    print_table(("shop", "reason"), [("a", None), ("b", "why " * 50 + "not")])
    headings, rule, short, long = capsys.readouterr().out.splitlines()
    assert (headings, rule, short) == ("shop   reason", "─" * 13, "a")
    assert long.endswith("why not")
