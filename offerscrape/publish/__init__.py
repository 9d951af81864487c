"""Output for people and other programs: exports, the report, alerts, comparisons and quotes."""
