"""One value from text: money, a currency, stock, a quantity, a country, a product code."""
