"""Web addresses, and the network addresses behind them."""
