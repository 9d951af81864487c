"""The dataset over HTTP: Datasette for people, and the online-offer routes for programs."""
