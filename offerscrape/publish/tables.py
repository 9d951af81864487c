"""The offers as one flat table: a `Sheet` for CSV and Excel, or a Parquet file."""

from pathlib import Path

from sqlite_utils import Database

from offerscrape.dataset.reading.dictionary import describe
from offerscrape.dataset.reading.selection import TABLE_COLUMNS, Selection, offer_table
from offerscrape.model.errors import OfferscrapeError, require

from .sheets import Sheet

_DECIMALS = frozenset({"price_amount", "regular_price", "price_high", "shipping_cost", "pack_amount"})
_INTEGERS = frozenset({"lead_time_days", "min_order_quantity", "url_http_status"})
_BOOLEANS = frozenset({"is_verified", "free_shipping"})
_TIMES = frozenset({"url_checked_at", "first_seen_at", "last_seen_at"})


def offer_sheet(db: Database, selection: Selection) -> Sheet:
    columns = {name: describe("online_offers", name) for name in TABLE_COLUMNS}
    return Sheet("offers", columns, offer_table(db, selection), _DECIMALS)


def write_parquet(db: Database, selection: Selection, path: Path) -> int:
    """Streams the rows, and returns how many there were."""
    arrow, parquet = require("pyarrow", "parquet"), require("pyarrow.parquet", "parquet")
    types = {
        **dict.fromkeys(TABLE_COLUMNS, arrow.string()),
        **dict.fromkeys(_DECIMALS, arrow.decimal128(21, 6)),  # the widest amount that a page can give
        "unit_price": arrow.float64(),
        **dict.fromkeys(_INTEGERS, arrow.int64()),
        **dict.fromkeys(_BOOLEANS, arrow.bool_()),
        **dict.fromkeys(_TIMES, arrow.timestamp("ms", "UTC")),
    }
    rows, count = offer_table(db, selection), 0
    with parquet.ParquetWriter(path, arrow.schema(types), compression="zstd") as writer:
        while batch := rows.fetchmany(10_000):
            columns = zip(zip(*batch, strict=True), types.values(), strict=True)
            try:
                arrays = [arrow.array(values).cast(kind) for values, kind in columns]
            except arrow.ArrowInvalid as error:
                raise OfferscrapeError(
                    f"parquet holds amounts of up to 15 digits and 6 decimal places ({error}); use csv or sqlite"
                ) from error
            writer.write_table(arrow.table(arrays, schema=writer.schema))
            count += len(batch)
    return count
