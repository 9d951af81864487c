"""Links products that shops sell under different ids. It needs the `match` extra.

1. `candidates` finds, for each product, the few in other shops with the most similar names.
2. `traits` reads each name into words, numbers, model codes, sizes and colours.
3. `clues` compares the traits of a pair, and `weights.toml` turns the clues into a score.
4. `ranking` weighs each pair against its rivals, and says which are linked and which suggested.

`run` does this for what has changed in a dataset, and stores the result.
"""
