"""From a visit to its rows: `batch`, `visits`, `pages/`, `offers`, `history`; and last `sweep_end/`."""
