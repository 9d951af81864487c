"""Each finding's code, what it means and how the shop can mend it. docs/reference/findings.md is made from this."""

_TABLE = """
encoding_guessed | The page is not UTF-8 and names no other encoding. | Declare the charset.
encoding_broken | Some bytes do not fit the page's encoding. | Serve the page in the charset that it declares.
json_repaired | A JSON-LD block is not valid JSON, and was repaired. | Write it with a JSON encoder.
json_truncated | A JSON-LD block ends early; its unfinished value was dropped. | Escape `</script>` inside strings.
json_unreadable | A JSON-LD block holds nothing readable. | Mend or remove the block.
json_repeated_key | A key stands twice in one object. | Use a list for several values.
json_misplaced | The offer's JSON-LD is in a script's data or an attribute. | Serve it in a JSON-LD script element.
json_too_deep | A JSON-LD block or a script's data nests past the limit. | Flatten it.
markup_too_deep | Microdata or RDFa nests past the limit. | Close the elements that are left open.
markup_unreadable | A syntax could not be read; the others were. | Validate the markup.
markup_missing | The page has no Offer; it was read from meta tags or visible text. | Add Product and Offer markup.
property_misspelt | A property has the wrong case or an old name. | Use schema.org's spelling.
reference_unresolved | An offer is named but not defined on the page. | State the offer on the page.
html_too_deep | The HTML is too deep or costly to parse; only its JSON-LD was read. | Close the open elements.
page_cut_off | Only a part of the page came, so none of it was read. | Serve the whole page.
page_withheld | A gate or a notice stands in the page's place; its offers were kept. | Answer 503, or 404 if it is gone.
page_too_large | The page is past the size limit. | Split it.
too_many_offers | The page has more offers than the limit. | Split it.
too_many_findings | Further findings of the same kinds were left out. | Mend the ones shown.
offer_empty | An offer with no price, stock or SKU was left out. | Give it a price, or remove it.
offer_missing | A price stands on the product itself. | Put it in an Offer under `offers`.
offer_detached | An offer stands apart from the page's one product. | Link it with `offers` or `itemOffered`.
price_repaired | A price is not a plain number, and was read as display text. | Write digits with a dot, as in 1299.00.
price_unreadable | A price could not be read, and is null. | Write digits with a dot, as in 1299.00.
price_ambiguous | Several amounts could be the price. | State one price, and give the others a `priceType`.
price_conflict | Two statements of a price differ. | Feed markup and page from one source.
price_corrected | The page overruled the markup's price, which is the raw value. | Mark up what a shopper pays.
price_disputed | The page gives another price, and nothing settles it. | Feed markup and page from one source.
price_placeholder | Zero stands for "no price". | Leave the price out, or state the real one.
price_passed_over | The only price is a list price, a members' price or the like. | Also state what anyone pays now.
price_expired | The only price stated is outside its dates. | Renew the dates.
currency_missing | Nothing names the price's currency. | Add `priceCurrency`.
currency_repaired | The currency is a sign or a name, or in lower case. | Use the ISO 4217 code.
currency_invalid | The currency is no ISO 4217 code. | Use the ISO 4217 code.
currency_conflict | The price's sign and the stated code differ. | Leave the sign out of the price.
stock_unreadable | The availability names no stock level. | Use a term such as https://schema.org/InStock.
stock_ambiguous | One offer is both in and out of stock. | State one availability.
stock_conflict | Two statements of the stock differ. | Feed all syntaxes from one source.
stock_corrected | The markup says in stock, but the page is sold out. | Mark up the real availability.
sku_conflict | Two statements of the SKU differ. | Feed all syntaxes from one source.
gtin_invalid | A GTIN has a wrong length or check digit. | Give the number under the barcode, or leave it out.
code_placeholder | A SKU, MPN or GTIN is a placeholder such as N/A. | Leave it out.
code_repaired | Words follow a product's id, and were left out. | Mark up the id alone.
product_replaced | An address now sells something of quite another name; its history goes on. | Give each product a SKU.
code_shared | One code stands on unrelated products, which were kept apart. | Give each product its own.
value_too_long | A value is past its limit. A name was cut; anything else was left out. | Shorten it.
date_invalid | A date is not ISO 8601. | Write it as 2030-12-31.
country_unknown | A region names no country. | Use the ISO 3166-1 alpha-2 code.
url_generic | An offer names the home page as its address; the page's own was used. | Give the product's address.
url_invalid | An address is malformed, or not http or https. | Give a full http or https address.
parcel_unplaced | A further parcel names no item, so only this finding keeps its number. | Add `itemShipped`.
promotion_invalid | A promotion does not fit the API's shape, and was left out. | See the message.
selector_missed | A configured selector matches nothing. | Ours: update the shop's `selectors`.
sitemap_unavailable | A named sitemap did not answer 200. | Mend it, or take it out of robots.txt.
sitemap_empty | A sitemap lists no address. | Fill or remove it.
sitemap_broken | A sitemap is cut off or damaged; what came before was read. | Generate it anew.
sitemap_too_large | A sitemap is past the size limit. | Split it.
sitemap_too_deep | Sitemap indexes nest past the limit. | Flatten them.
feed_broken | A feed leads to a page that is no feed page; later items were not read. | Serve that page.
url_off_site | An address on another site was not requested. | None needed.
url_private | A cart, checkout or account address was not requested. | Take it out of the sitemap.
url_too_long | An address past the length limit was not requested. | Shorten it.
address_refused | A private address was not requested. | Ours: name it in `allow_addresses`, if it is meant.
robots_forbidden | robots.txt forbids the page. | None needed.
robots_unreachable | robots.txt failed, so nothing was requested. | Serve it with 200 or 404.
fetch_stale | Offers changed on a page that the server calls unchanged. | Change the ETag with the price and stock.
fetch_failed | The request failed; the message says how. | See the message.
internal_error | offerscrape raised an exception on this page. | Ours: report it.
"""
MEANINGS = {code: (meaning, mend) for code, meaning, mend in (line.split(" | ") for line in _TABLE.strip().split("\n"))}
