"""What the user gives us, checked before it is used.

`plan` has a crawl's arguments, `storefronts` the list of shops and `settings_check` the settings.

The other files read lists that people keep in a text file or a spreadsheet. `tables` turns the file into rows of cells,
`sections` finds the headers, and `address_text` and `target_prices` read single cells. On these stand
`url_lists` for `crawl --urls`, `watched_offers` for `changes --watch` and `review_answers` for `review --answers`.
"""
